"""Counts of pairs by kind, for any number of selections in one pass over a log."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from lrspin_des.coincidence.kernels.counting import count_pairs
from lrspin_des.coincidence.kernels.sieve import settle_lone_pairs
from lrspin_des.coincidence.kernels.times import frozen
from lrspin_des.coincidence.kinds import MAX_KINDS, Kinds, Tally, grown
from lrspin_des.coincidence.rows import clamped, count_before, length, pick
from lrspin_des.coincidence.selection import Selection
from lrspin_des.coincidence.slots import SlotPairer
from lrspin_des.coincidence.stream import Chunk, ClickStream
from lrspin_des.coincidence.trials import TrialPairer
from lrspin_des.coincidence.windows import Matches, WindowPairer, earliest_pairs
from lrspin_des.errors import InputError
from lrspin_des.timetags.format import Rows

MAX_CELLS = 2**24
"""Windows × kinds × kinds, at eight bytes each."""


class Consumer(Protocol):
    def feed(self, logged: Chunk, aligned: Chunk) -> None: ...


def run(stream: ClickStream, consumers: Sequence[Consumer]) -> None:
    for logged, aligned in stream.chunks():
        for consumer in consumers:
            consumer.feed(logged, aligned)


def _add(table: NDArray[np.int64], found: Matches) -> None:
    count_pairs(found.a["kind"], found.b["kind"], found.in_a, found.in_b, table)


def _tally(
    kinds: Sequence[Kinds], table: NDArray[np.int64], singles: Sequence[NDArray[np.int64]] | None
) -> Tally:
    labels = kinds[0].labels, kinds[1].labels
    table = grown(table, *map(len, kinds))
    return Tally.of(labels, table, (singles[0], singles[1]) if singles else None)


class WindowCounter:
    """Counts under many windows, from the widest down.

    Most pairs have no rival within the widest window. Each of those is counted once for every
    window that holds it, and only the tangled clicks go on to be paired again.
    """

    def __init__(self, stream: ClickStream, windows: Iterable[int], pairing: str) -> None:
        self._kinds = stream.kinds
        self._windows = sorted(set(windows))
        self._pairers = [WindowPairer(window, pairing) for window in self._windows]
        self._tangled = np.zeros((len(self._windows), 0, 0), np.int64)
        self._steps = self._tangled.copy()
        """What each window adds to the one before it, in lone pairs."""

    def feed(self, logged: Chunk, aligned: Chunk) -> None:
        sizes = [len(kinds) for kinds in self._kinds]
        if len(self._windows) * sizes[0] * sizes[1] > MAX_CELLS:
            raise InputError(
                f"{len(self._windows)} windows with {sizes[0]} × {sizes[1]} kinds of click "
                f"are over the limit of {MAX_CELLS} counts; scan fewer windows at once"
            )
        self._tangled, self._steps = grown(self._tangled, *sizes), grown(self._steps, *sizes)
        chunk = aligned
        for level in reversed(range(len(self._windows))):
            if level and self._is_sparse(chunk, self._windows[level]):
                chunk = self._sieve(chunk, level)
            for found in self._pairers[level].feed(chunk):
                _add(self._tangled[level], found)

    @staticmethod
    def _is_sparse(chunk: Chunk, window: int) -> bool:
        """Whether sieving is likely to save more than it costs. The counts are the same anyway."""
        a, b = (side["time"] for side in chunk.sides)
        if min(len(a), len(b)) < 2:
            return False
        sample = max(a, b, key=len)[:256]
        return bool(np.count_nonzero(np.diff(sample) > 2 * window) * 3 > len(sample))

    def _sieve(self, chunk: Chunk, level: int) -> Chunk:
        a, b = chunk.sides
        window = self._windows[level]
        inner = clamped(chunk.start + window), clamped(chunk.end - window)
        kept = np.empty(length(a), np.int64), np.empty(length(b), np.int64)
        # Counted apart first: these pairs belong to no window wider than this level's.
        steps = np.zeros_like(self._steps[: level + 1])
        counts = settle_lone_pairs(
            (frozen(a["time"]), frozen(b["time"])),
            (a["kind"], b["kind"]),
            earliest_pairs(a["time"], b["time"], window)[:2],
            inner,
            np.array(self._windows[: level + 1]),
            steps,
            kept,
        )
        self._steps[: level + 1] += steps
        self._steps[level + 1 : level + 2] -= steps.sum(0)
        left = [
            _with_margins(rows, tangled[:count], inner)
            for rows, tangled, count in zip(chunk.sides, kept, counts, strict=True)
        ]
        return Chunk((left[0], left[1]), chunk.start, chunk.end)

    def tally(self, window: int) -> Tally:
        level = self._windows.index(window)
        table = self._tangled[level] + self._steps[: level + 1].sum(0)
        return _tally(self._kinds, table, [kinds.seen for kinds in self._kinds])


def _with_margins(rows: Rows, tangled: NDArray[np.int64], inner: tuple[int, int]) -> Rows:
    """The tangled clicks, and all those near enough to an end to pair with another chunk."""
    head = count_before(rows["time"], inner[0] + 1)
    tail = max(head, count_before(rows["time"], inner[1]))
    middle = tangled[count_before(tangled, head) : count_before(tangled, tail)]
    return pick(rows, np.concatenate([np.arange(head), middle, np.arange(tail, length(rows))]))


class SlotCounter:
    """Counts on a grid. Its singles are the occupied slots."""

    def __init__(self, stream: ClickStream, width: int, selection: Selection) -> None:
        self.pairer = SlotPairer(width, selection.origin, selection.gates)
        self._kinds = stream.kinds
        self._table = np.zeros((0, 0), np.int64)
        self._singles = np.zeros((2, MAX_KINDS), np.int64)

    def feed(self, logged: Chunk, aligned: Chunk) -> None:
        self._table = grown(self._table, *map(len, self._kinds))
        thinned = self.pairer.thin(aligned)
        for singles, side in zip(self._singles, thinned.sides, strict=True):
            singles += np.bincount(side["kind"], minlength=MAX_KINDS)
        for found in self.pairer.pair(thinned):
            _add(self._table, found)

    def tally(self) -> Tally:
        return _tally(self._kinds, self._table, list(self._singles))


class TrialCounter:
    """Counts every trial, with NO_CLICK as one more outcome."""

    def __init__(self, stream: ClickStream, selection: Selection) -> None:
        self.pairer = TrialPairer(stream, selection.gates)
        self._kinds = [station.kinds for station in self.pairer.stations]
        self._table = np.zeros((0, 0), np.int64)

    def feed(self, logged: Chunk, aligned: Chunk) -> None:
        for found in self.pairer.feed(logged):
            self._table = grown(self._table, *map(len, self._kinds))
            _add(self._table, found)

    def tally(self) -> Tally:
        return _tally(self._kinds, self._table, None)
