import pickle

import numpy as np
import pytest
from coincidence import brute_force
from coincidence.brute_force import BOTTOM, RULES, TOP, sides, windows
from hypothesis import given
from hypothesis import strategies as st

from lrspin_des import InputError, pair_by_slot, pair_by_window
from lrspin_des.coincidence.kernels.times import frozen
from lrspin_des.coincidence.threads import pair_in_threads


def as_pairs(indices):
    return list(zip(*(each.tolist() for each in indices), strict=True))


def tags(values):
    return np.array(values, np.int64)


def long_streams(seed, sizes=(40_000, 40_000), span=4_000_000):
    random = np.random.default_rng(seed)
    return [np.sort(random.integers(0, span, size)) for size in sizes]


@given(sides(), windows, st.sampled_from(list(RULES)))
def test_window_pairing_equals_brute_force(both, window, pairing):
    found = pair_by_window(*map(tags, both), window, pairing)
    assert as_pairs(found) == RULES[pairing](*both, window)


@given(
    sides(), st.one_of(st.integers(1, 12), st.just(TOP)), st.sampled_from([0, 3, -7, BOTTOM, TOP])
)
def test_slot_pairing_equals_brute_force(both, width, origin):
    found = pair_by_slot(*map(tags, both), width, origin)
    assert (as_pairs(found), found.further) == brute_force.by_slot(*both, width, origin)


def test_the_window_includes_its_edges_and_a_slot_only_its_start():
    assert as_pairs(pair_by_window([10, 50, 90], [15, 45, 96], 5)) == [(0, 0), (1, 1)]
    assert as_pairs(pair_by_slot([0, 29], [9, 30], 10)) == [(0, 0)]


@pytest.mark.parametrize("window", [0, 20, 100, 300, 5000])
@pytest.mark.parametrize("sizes", [(40_000, 40_000), (40_000, 900), (9000, 60_000)])
def test_lanes_and_threads_change_nothing(window, sizes):
    a, b = long_streams(window, sizes)
    expected = brute_force.earliest(a.tolist(), b.tolist(), window)
    assert expected
    for threads in (1, 2, 7):
        assert as_pairs(pair_in_threads(frozen(a), frozen(b), window, threads)) == expected


def test_lanes_that_fill_to_the_brim():
    a = np.arange(30_000) * 10
    assert as_pairs(pair_by_window(a, a + 1, 1)) == [(i, i) for i in range(len(a))]


@pytest.mark.parametrize("window", [20, 2**62])
def test_long_arrays_that_span_all_of_int64(window):
    a, b = (np.concatenate([t[:9000] + BOTTOM, TOP - t[:9000][::-1]]) for t in long_streams(1))
    expected = brute_force.earliest(a.tolist(), b.tolist(), window)
    assert as_pairs(pair_by_window(a, b, window)) == expected


@pytest.mark.parametrize("side", [0, 1])
def test_threads_miss_no_step_back(side):
    streams = [np.arange(400) * 10, np.arange(400) * 10 + 1]
    for place in range(1, 400):
        spoiled = [each.copy() for each in streams]
        spoiled[side][place] = spoiled[side][place - 1] - 1
        assert pair_in_threads(*map(frozen, spoiled), 2, threads=4) is None


def test_other_integer_arrays_are_taken_as_they_are():
    strided = np.arange(10, dtype=np.uint32)[::2]
    assert as_pairs(pair_by_window(strided, np.array([4], ">i8"), 0)) == [(2, 0)]
    assert as_pairs(pair_by_window([], [1], 1e3)) == []


def test_slot_pairs_survive_pickling():
    assert pickle.loads(pickle.dumps(pair_by_slot([0, 1, 2], [1], 5))).further == (2, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pair_by_window([1], [1], -1), "window must be at least 0"),
        (lambda: pair_by_window([1], [1], 1.5), "whole number"),
        (lambda: pair_by_window([1], [1], 1, "nearest"), "earliest, all"),
        (lambda: pair_by_window([1.0], [1], 1), "a must hold integer time tags"),
        (lambda: pair_by_window([[1]], [1], 1), "one-dimensional"),
        (lambda: pair_by_window([1], np.array([2**63], np.uint64), 1), "beyond the int64"),
        (lambda: pair_by_window([1], [1, 3, 2], 1), "b is not sorted: tag 2"),
        (lambda: pair_by_window([2, 1], [], 1, "all"), "a is not sorted: tag 1"),
        (lambda: pair_by_window(np.arange(10**5), np.arange(10**5), 1e9, "all"), "limit"),
        (lambda: pair_by_slot([1], [1], 0), "slot width must be at least 1"),
        (lambda: pair_by_slot([2, 1], [1], 3), "a is not sorted"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
