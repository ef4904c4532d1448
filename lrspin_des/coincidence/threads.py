"""One-to-one pairing of long arrays on every core, cut at gaps that no pair straddles."""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise

import numpy as np

from lrspin_des._cores import local_cores
from lrspin_des.coincidence.kernels.earliest import NO_GAP, find_gap, pair_earliest
from lrspin_des.coincidence.kernels.times import Indices, Times, is_sorted

_TAGS_A_THREAD = 1 << 18
_BLOCK = 1 << 17
_GAP_ATTEMPTS = 64
_GAP_STRIDE = 64

_Position = tuple[int, int]


def _cuts(a: Times, b: Times, window: int, parts: int) -> list[_Position]:
    cuts = [(0, 0)]
    for part in range(1, parts):
        start = max(len(a) * part // parts, cuts[-1][0])
        for attempt in range(_GAP_ATTEMPTS):
            gap = find_gap(a, b, window, start + attempt * _GAP_STRIDE, cuts[-1][1])
            if gap[0] != NO_GAP:
                cuts.append(gap)
                break
    return [*cuts, (len(a), len(b))]


def _pair_part(
    a: Times, b: Times, window: int, start: _Position, into_a: Indices, into_b: Indices
) -> int | None:
    """Checks the order block by block, while the tags are in the cache. None if it is wrong."""
    (i, j), count = start, 0
    while i < len(a) and j < len(b):
        from_a, from_b, stop = max(i - 1, 0), max(j - 1, 0), min(i + _BLOCK, len(a))
        i, j, found = pair_earliest(a, b, window, i, j, stop, into_a[count:], into_b[count:])
        if not (is_sorted(a[from_a:i]) and is_sorted(b[from_b:j])):
            return None
        count += found
    return count if is_sorted(a[max(i - 1, 0) :]) and is_sorted(b[max(j - 1, 0) :]) else None


def pair_in_threads(
    a: Times, b: Times, window: int, threads: int | None = None
) -> tuple[Indices, Indices] | None:
    """The same pairs for any number of threads. None if either array is not sorted."""
    parts = list(
        pairwise(_cuts(a, b, window, threads or min(local_cores(), len(a) // _TAGS_A_THREAD)))
    )
    offsets = [0, *accumulate(min(end[0] - start[0], end[1] - start[1]) for start, end in parts)]
    in_a, in_b = np.empty(offsets[-1], np.int64), np.empty(offsets[-1], np.int64)

    def pair(part: int) -> int | None:
        (start, end), into = parts[part], slice(offsets[part], offsets[part + 1])
        return _pair_part(a[: end[0]], b[: end[1]], window, start, in_a[into], in_b[into])

    if len(parts) == 1:
        counts = [pair(0)]
    else:
        with ThreadPoolExecutor(len(parts) - 1) as pool:
            others = pool.map(pair, range(1, len(parts)))
            counts = [pair(0), *others]
    total = 0
    for offset, count in zip(offsets, counts, strict=False):
        if count is None:
            return None
        for indices in (in_a, in_b) if offset > total else ():
            indices[total : total + count] = indices[offset : offset + count]
        total += count
    for indices in (in_a, in_b):
        indices.resize(total, refcheck=False)
    return in_a, in_b
