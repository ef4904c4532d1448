"""The first click of each slot, on a grid or between trial marks."""

import numpy as np

from lrspin_des._jit import kernel
from lrspin_des.coincidence.kernels.counting import NO_CLICK, OUTCOME_OFFSET, Keys, outcome_part
from lrspin_des.coincidence.kernels.times import Indices, Times, at


@kernel
def first_on_grid(
    times: Times,
    width: int,
    start: tuple[int, int],
    gate: tuple[int, int],
    previous: tuple[bool, int],
    firsts: Indices,
    slots: Indices,
) -> tuple[int, int]:
    """List each slot's first click in the gate. Returns how many, and all clicks in the gate.

    `start` is the slot of `times[0]` and its offset there. `previous` is the slot taken last, if
    there is one.
    """
    any_taken, taken = previous
    count = gated = 0
    for index in range(len(times)):
        # Unsigned, so that nothing overflows and the division needs no correction for its sign.
        elapsed = np.uint64(at(times, index)) - np.uint64(at(times, 0))
        rest = elapsed % np.uint64(width) + np.uint64(start[1])
        over = rest >= np.uint64(width)
        slot = start[0] + np.int64(elapsed // np.uint64(width)) + over
        offset = np.int64(rest) - over * width
        inside = bool((gate[0] <= offset) & (offset < gate[1]))
        firsts[np.uint64(count)], slots[np.uint64(count)] = index, slot
        count += inside & ((slot != taken) | (not any_taken))
        gated += inside
        taken, any_taken = int(slot) if inside else taken, any_taken | inside
    return count, gated


@kernel
def first_in_trials(
    times: Times,
    keys: Keys,
    edges: Times,
    mark_keys: Keys,
    gate: tuple[int, int],
    firsts: Indices,
    trial_keys: Keys,
) -> tuple[int, int, int, int]:
    """Give trial k, from `edges[k]` to `edges[k + 1]`, the outcome of its first click in the gate.

    Returns the clicks passed, those in a gate, those that count, and those of them whose setting
    is not their trial's.
    """
    click = gated = counted = mismatched = 0
    for trial in range(len(edges) - 1):
        start, end = at(edges, trial), at(edges, trial + 1)
        setting = mark_keys[trial] - outcome_part(mark_keys[trial])
        first, key, clicked = 0, setting + NO_CLICK + OUTCOME_OFFSET, False
        while click < len(times) and at(times, click) < end:
            offset = np.uint64(at(times, click)) - np.uint64(start)
            in_gate = (np.uint64(gate[0]) <= offset) & (offset < np.uint64(gate[1]))
            inside = bool(in_gate & (at(times, click) >= start))
            counts = inside & (not clicked)
            first, key = (click, keys[np.uint64(click)]) if counts else (first, key)
            click, gated, clicked = click + 1, gated + inside, clicked | inside
        firsts[trial], trial_keys[trial] = first, setting + outcome_part(key)
        counted += clicked
        mismatched += key - outcome_part(key) != setting
    return click, gated, counted, mismatched
