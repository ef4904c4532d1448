"""Sorting clicks by station and kind, and counting pairs of kinds."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel
from lrspin_des.coincidence.kernels.times import Indices, Times, at

Codes: TypeAlias = NDArray[np.int16]

UNSEEN = -1


@kernel
def select_station(station: Codes, wanted: int, rows: Indices) -> int:
    """List the rows of one station. `rows` needs room for all."""
    count = 0
    for row in range(len(station)):
        rows[np.uint64(count)] = row
        count += station[row] == wanted
    return count


@kernel
def look_up_kinds(
    setting: Codes, outcome: Codes, page_of: Codes, pages: Codes, kinds: Codes, seen: Indices
) -> int:
    """Fill in and count the kinds, up to the first that is new. Returns how many were done."""
    for row in range(len(setting)):
        kind = pages[np.uint16(page_of[np.uint16(setting[row])]), np.uint16(outcome[row] + 128)]
        if kind == UNSEEN:
            return row
        kinds[row] = kind
        seen[np.uint16(kind)] += 1
    return len(setting)


@kernel
def count_pairs(kinds_a: Codes, kinds_b: Codes, in_a: Indices, in_b: Indices, table: Times) -> None:
    for pair in range(len(in_a)):
        kind_a, kind_b = kinds_a[np.uint64(at(in_a, pair))], kinds_b[np.uint64(at(in_b, pair))]
        table[np.uint16(kind_a), np.uint16(kind_b)] += 1
