"""Sorting rows by station and kind, and counting pairs of kinds."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel, rule
from lrspin_des.coincidence.kernels.times import Indices, Times, at

Codes: TypeAlias = NDArray[np.int16]
Keys: TypeAlias = NDArray[np.int32]
"""A setting and an outcome in one number: setting·KEYS_A_SETTING + outcome + OUTCOME_OFFSET."""

NO_CLICK = 128
"""The outcome of a trial with no click: one more than a log can hold."""
OUTCOME_OFFSET = 128
OUTCOME_BITS = 9
KEYS_A_SETTING = 1 << OUTCOME_BITS
UNSEEN = -1


@rule
def outcome_part(key: int) -> int:
    return key & (KEYS_A_SETTING - 1)


@kernel
def split_stations(
    station: Codes,
    time: Times,
    setting: Codes,
    outcome: NDArray[np.int8],
    wanted: tuple[int, int],
    times: Times,
    keys: Keys,
) -> tuple[int, int]:
    """Fill a row of `times` and `keys` for each wanted station, and return their lengths."""
    count_a = count_b = 0
    for row in range(len(station)):
        key = setting[row] * KEYS_A_SETTING + outcome[row] + OUTCOME_OFFSET
        # Written to both and kept at one: which station comes next cannot be predicted.
        times[0, np.uint64(count_a)] = times[1, np.uint64(count_b)] = time[row]
        keys[0, np.uint64(count_a)] = keys[1, np.uint64(count_b)] = key
        count_a += station[row] == wanted[0]
        count_b += station[row] == wanted[1]
    return count_a, count_b


@kernel
def look_up_kinds(keys: Keys, page_of: Codes, pages: Codes, kinds: Codes, seen: Indices) -> int:
    """Fill in and count the kinds, up to the first that is new. Returns how many were done."""
    for row in range(len(keys)):
        page = page_of[np.uint16(keys[row] >> OUTCOME_BITS)]
        kind = pages[np.uint16(page), np.uint16(outcome_part(keys[row]))]
        if kind == UNSEEN:
            return row
        kinds[row] = kind
        seen[np.uint16(kind)] += 1
    return len(keys)


@kernel
def count_pairs(kinds_a: Codes, kinds_b: Codes, in_a: Indices, in_b: Indices, table: Times) -> None:
    for pair in range(len(in_a)):
        kind_a, kind_b = kinds_a[np.uint64(at(in_a, pair))], kinds_b[np.uint64(at(in_b, pair))]
        table[np.uint16(kind_a), np.uint16(kind_b)] += 1


@kernel
def count_kinds(kinds: Codes, seen: Indices) -> None:
    for kind in kinds:
        seen[np.uint16(kind)] += 1
