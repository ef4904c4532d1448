"""Settles, for many windows at once, the pairs that have no rival nearby."""

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel, rule
from lrspin_des.coincidence.kernels.counting import Codes
from lrspin_des.coincidence.kernels.times import Indices, Times, at, beyond


@rule
def _has_rival(times: Times, index: int, partner: int, window: int) -> bool:
    before = index > 0 and not beyond(at(times, index - 1), partner, window)
    after = index + 1 < len(times) and not beyond(partner, at(times, index + 1), window)
    return before or after


@rule
def _keep_near(
    times: Times, index: int, partner: int, window: int, kept: Indices, count: int
) -> int:
    """Add the tags around `index` that are within the window of `partner`, each only once."""
    unlisted = kept[count - 1] + 1 if count else 0
    while index > unlisted and not beyond(times[index - 1], partner, window):
        index -= 1
    index = max(index, unlisted)
    while index < len(times) and not beyond(partner, times[index], window):
        kept[count] = index
        index, count = index + 1, count + 1
    return count


@kernel
def settle_lone_pairs(
    times: tuple[Times, Times],
    kinds: tuple[Codes, Codes],
    pairs: tuple[Indices, Indices],
    inner: tuple[int, int],
    windows: Times,
    tables: NDArray[np.int64],
    kept: tuple[Indices, Indices],
) -> tuple[int, int]:
    """Count each lone pair under the narrowest window that holds it, and list the tangled tags.

    `pairs` are one-to-one under the last and widest window. Pairs not inside the open interval
    `inner` count as tangled, since they may have rivals in another batch. Every tag with a
    partner is in a pair or within the window of one, so no other tag can matter.
    """
    a, b = times
    window = windows[len(windows) - 1]
    count_a = count_b = 0
    for pair in range(len(pairs[0])):
        i, j = at(pairs[0], pair), at(pairs[1], pair)
        early, late = min(at(a, i), at(b, j)), max(at(a, i), at(b, j))
        if (
            early <= inner[0]
            or late >= inner[1]
            or _has_rival(a, i, at(b, j), window)
            or _has_rival(b, j, at(a, i), window)
        ):
            count_a = _keep_near(a, i, b[j], window, kept[0], count_a)
            count_b = _keep_near(b, j, a[i], window, kept[1], count_b)
            continue
        narrowest, size = 0, len(windows)
        while size > 1:
            half = size >> 1
            narrowest += half * (at(windows, narrowest + half - 1) < late - early)
            size -= half
        kind_a, kind_b = kinds[0][np.uint64(i)], kinds[1][np.uint64(j)]
        tables[np.uint64(narrowest), np.uint16(kind_a), np.uint16(kind_b)] += 1
    return count_a, count_b
