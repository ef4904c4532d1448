"""Settles, for many windows at once, the pairs that have no rival nearby."""

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel
from lrspin_des.coincidence.kernels.counting import Codes
from lrspin_des.coincidence.kernels.times import Indices, Times, at, beyond


@kernel
def settle_lone_pairs(
    a: Times,
    b: Times,
    kinds_a: Codes,
    kinds_b: Codes,
    in_a: Indices,
    in_b: Indices,
    inner: tuple[int, int],
    windows: Times,
    tables: NDArray[np.int64],
) -> int:
    """Count each lone pair under the narrowest window that holds it.

    The pairs are one-to-one under the last and widest window. The tangled ones are moved to the
    front, and their number is returned. Those not inside the open interval `inner` count as
    tangled, since they may have rivals in another batch.
    """
    window, tangled = windows[len(windows) - 1], 0
    for pair in range(len(in_a)):
        i, j = at(in_a, pair), at(in_b, pair)
        early, late = min(at(a, i), at(b, j)), max(at(a, i), at(b, j))
        # A first or last tag is compared with itself, and so counts as tangled.
        lone = (
            (inner[0] < early)
            & (late < inner[1])
            & beyond(at(a, max(i - 1, 0)), at(b, j), window)
            & beyond(at(b, max(j - 1, 0)), at(a, i), window)
            & beyond(at(b, j), at(a, min(i + 1, len(a) - 1)), window)
            & beyond(at(a, i), at(b, min(j + 1, len(b) - 1)), window)
        )
        in_a[np.uint64(tangled)], in_b[np.uint64(tangled)] = i, j
        tangled += not lone
        narrowest = 0
        for level in range(len(windows) - 1):
            narrowest += at(windows, level) < late - early
        kind_a, kind_b = kinds_a[np.uint64(i)], kinds_b[np.uint64(j)]
        tables[np.uint64(narrowest), np.uint16(kind_a), np.uint16(kind_b)] += lone
    return tangled


@kernel
def list_tangled(
    own: Times, other: Times, in_own: Indices, in_other: Indices, window: int, kept: Indices
) -> int:
    """List, in order and once each, the tags of `own` within the window of a pair's other tag.

    Every tag with a partner is in a pair or within the window of one, so no other can matter.
    """
    count = unlisted = 0
    for pair in range(len(in_own)):
        index, partner = max(at(in_own, pair), unlisted), at(other, at(in_other, pair))
        while index > unlisted and not beyond(at(own, index - 1), partner, window):
            index -= 1
        while index < len(own) and not beyond(partner, at(own, index), window):
            kept[count] = index
            index, count = index + 1, count + 1
        unlisted = index
    return count
