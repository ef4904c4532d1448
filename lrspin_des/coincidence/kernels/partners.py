"""Every pair within a window."""

import numpy as np

from lrspin_des._jit import kernel
from lrspin_des.coincidence.kernels.times import Indices, Times, at, beyond


@kernel
def partner_ranges(a: Times, b: Times, window: int, first: Indices, number: Indices) -> None:
    """For each tag of `a`: the first tag of `b` within the window, and how many there are."""
    i = j = 0
    while i < len(a) and j < len(b):
        first[np.uint64(i)] = j
        too_early = beyond(at(b, j), at(a, i), window)
        i, j = i + (not too_early), j + too_early
    for rest in range(i, len(a)):
        first[rest] = len(b)
    i = j = 0
    while i < len(a) and j < len(b):
        number[np.uint64(i)] = j - at(first, i)
        too_late = beyond(at(a, i), at(b, j), window)
        i, j = i + too_late, j + (not too_late)
    for rest in range(i, len(a)):
        number[rest] = len(b) - first[rest]


@kernel
def list_partners(
    first: Indices, number: Indices, start: int, into_a: Indices, into_b: Indices
) -> None:
    """Spell the ranges out as pairs, from tag `start` of `a` until the output is full."""
    i, count = start, 0
    while count < len(into_a):
        # Written even for a tag with no partner, since most have none or one: a branch costs more.
        into_a[np.uint64(count)], into_b[np.uint64(count)] = i, at(first, i)
        for further in range(1, at(number, i)):
            into_a[count + further], into_b[count + further] = i, first[i] + further
        i, count = i + 1, count + at(number, i)
