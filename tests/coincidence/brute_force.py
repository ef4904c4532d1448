"""The pairing rules in plain Python integers, and logs to try them on."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
from hypothesis import strategies as st

TOP = 2**63 - 1
BOTTOM = -(2**63)


def earliest(a, b, window):
    left, right, pairs = list(enumerate(a)), list(enumerate(b)), []
    left.reverse()
    right.reverse()
    while left and right:
        if abs(right[-1][1] - left[-1][1]) <= window:
            pairs.append((left.pop()[0], right.pop()[0]))
        else:
            (left if left[-1][1] < right[-1][1] else right).pop()
    return pairs


def every(a, b, window):
    return [(i, j) for i, s in enumerate(a) for j, t in enumerate(b) if abs(t - s) <= window]


RULES = {"earliest": earliest, "all": every}


def slots_of(times, width, origin, gate=None):
    """The clicks in each slot's gate."""
    start, end = gate or (0, width)
    slots = {}
    for index, time in enumerate(times):
        if start <= (time - origin) % width < end:
            slots.setdefault((time - origin) // width, []).append(index)
    return slots


def by_slot(a, b, width, origin, gate=None):
    left, right = slots_of(a, width, origin, gate), slots_of(b, width, origin, gate)
    pairs = [(left[slot][0], right[slot][0]) for slot in left if slot in right]
    return pairs, tuple(sum(len(each) - 1 for each in side.values()) for side in (left, right))


def trials_of(times, marks, gate=None):
    """The clicks in each trial's gate."""
    start, end = gate or (0, 2**65)
    edges = [*marks, 2 * marks[-1] - marks[-2] if len(marks) > 1 else 2**65]
    return [
        [i for i, time in enumerate(times) if first <= time < last and start <= time - first < end]
        for first, last in pairwise(edges)
    ]


@st.composite
def sides(draw, margin=0):
    """Two crowded lists of tags, so that ties and exact edges abound, anywhere in int64."""
    span = draw(st.sampled_from([10, 60, 400]))
    places = st.sampled_from([0, -30, BOTTOM + margin, TOP - span - margin])
    bases = draw(st.lists(places, min_size=1, max_size=2))
    tags = st.builds(int.__add__, st.sampled_from(bases), st.integers(0, span))
    sizes = st.sampled_from([0, 1, 5, 12, 30])
    return [
        sorted(draw(st.lists(tags, min_size=n, max_size=n))) for n in draw(st.tuples(sizes, sizes))
    ]


windows = st.one_of(st.integers(0, 12), st.sampled_from([2**62, TOP - 5, TOP]))
cuts = st.lists(st.integers(0, 60), max_size=12)


def setting_of(index):
    return index % 3


def outcome_of(index):
    return 1 if index % 5 < 2 else -1


def table_of(a, b, cut_at=()):
    """Clicks whose setting and outcome follow from their place at their station."""
    rows = sorted(
        (time, station, index)
        for station, times in enumerate((a, b))
        for index, time in enumerate(times)
    )
    time, station, index = np.array(rows, np.int64).reshape(-1, 3).T
    batch = pa.record_batch(
        {
            "time": time,
            "station": pa.DictionaryArray.from_arrays(station, ["alice", "bob"]),
            "setting": np.array([setting_of(each) for each in index], np.int16),
            "outcome": np.array([outcome_of(each) for each in index], np.int8),
            "index": index,
        }
    )
    edges = [0, *sorted(min(each, len(rows)) for each in cut_at), len(rows)]
    return pa.Table.from_batches([batch[start:end] for start, end in pairwise(edges)])
