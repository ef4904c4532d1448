"""The first click of each slot, on a grid or between trial marks."""

import numpy as np

from lrspin_des._jit import kernel
from lrspin_des.coincidence.kernels.times import Indices, Times, at

NO_CLICK_INDEX = -1


@kernel
def first_on_grid(
    times: Times,
    width: int,
    phase: int,
    gate: tuple[int, int],
    previous: tuple[bool, int],
    firsts: Indices,
    slots: Indices,
) -> tuple[int, int]:
    """List each slot's first click in the gate. Returns how many, and all clicks in the gate.

    `phase` is the origin modulo the width; `previous` is the slot taken last, if there is one.
    """
    any_taken, taken = previous
    count = gated = 0
    for index in range(len(times)):
        slot = at(times, index) // width
        offset = at(times, index) - slot * width - phase
        early = offset < 0
        slot, offset = slot - early, offset + early * width
        inside = (gate[0] <= offset) & (offset < gate[1])
        firsts[np.uint64(count)], slots[np.uint64(count)] = index, slot
        count += inside & ((slot != taken) | (not any_taken))
        gated += inside
        taken, any_taken = slot if inside else taken, any_taken | inside
    return count, gated


@kernel
def first_in_trials(
    times: Times, edges: Times, gate: tuple[int, int], firsts: Indices
) -> tuple[int, int]:
    """Each trial's first click in the gate. Returns the clicks passed, and those in a gate.

    Trial k runs from `edges[k]` to `edges[k + 1]`.
    """
    click = gated = 0
    for trial in range(len(edges) - 1):
        start, end, first = at(edges, trial), at(edges, trial + 1), NO_CLICK_INDEX
        while click < len(times) and at(times, click) < end:
            offset = np.uint64(at(times, click)) - np.uint64(start)
            in_gate = (np.uint64(gate[0]) <= offset) & (offset < np.uint64(gate[1]))
            inside = bool(in_gate & (at(times, click) >= start))
            first = click if inside & (first == NO_CLICK_INDEX) else first
            click, gated = click + 1, gated + inside
        firsts[trial] = first
    return click, gated
