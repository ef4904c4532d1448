"""What nodes remember, as a hash table that holds only what particles have left.

A cell is a node's trace or one of its bosons. The table's last row counts the cells in use and
the wipes so far.
"""

import numpy as np

from lrspin_des._jit import kernel, rule
from lrspin_des.physics.lattice.records import Table
from lrspin_des.physics.state import Record

CELL = np.dtype(
    [
        ("key", "i8"),  # The node's number for a trace, negative for a boson, 0 if free.
        ("mark", "i8"),  # A trace's apparent origin x − λ, or the time of a boson's birth.
        ("value", "f8"),  # A trace's phase ε′, or a boson's first momentum ω₀.
    ]
)
FULLEST = 0.6
GROWTH = 1.5

_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)
_SIGN = _U(1 << 63)


@rule
def _scrambled(number: int) -> int:
    """The finalizer of SplitMix64 (Steele, Lea and Flood), which is one to one."""
    bits = _U(number)
    bits = (bits ^ (bits >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> _U(27))) * _U(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> _U(31)))  # type: ignore[return-value]


@rule
def boson_label(origin: int, trace_origin: int) -> int:
    """A 64-bit fingerprint of the ordered pair (x − ℓ, x − λ)."""
    return _scrambled(_scrambled(origin) ^ trace_origin)


@rule
def boson_key(node: int, label: int) -> int:
    return np.int64((_U(label) + _U(node)) | _SIGN)  # type: ignore[return-value]


@rule
def find(cells: Table, key: int) -> Record:
    """The cell with this key, or the free one where it belongs."""
    size = _U(len(cells) - 1)
    slot = (((_U(key) * _GOLDEN) >> _U(32)) * size) >> _U(32)
    while cells[slot]["key"] != key and cells[slot]["key"] != 0:
        slot = slot + _U(1) if slot + _U(1) < size else _U(0)
    return cells[slot]


@rule
def store(cells: Table, cell: Record, key: int, mark: int, value: float) -> None:
    cells[len(cells) - 1]["key"] += cell.key == 0
    cell.key, cell.mark, cell.value = key, mark, value


@rule
def is_full(cells: Table) -> bool:
    return bool(cells[len(cells) - 1]["key"] + 1 > FULLEST * (len(cells) - 1))


@rule
def wipe_if_due(cells: Table, wipes: int) -> None:
    """Forget everything, unless the table has been wiped so many times already."""
    if cells[len(cells) - 1]["mark"] < wipes:
        for slot in range(len(cells)):
            cells[slot]["key"] = 0
        cells[len(cells) - 1]["mark"] = wipes


@kernel
def move_cells(old: Table, new: Table) -> None:
    for slot in range(len(old) - 1):
        cell: Record = old[slot]
        if cell.key != 0:
            store(new, find(new, cell.key), cell.key, cell.mark, cell.value)
    new[len(new) - 1]["mark"] = old[len(old) - 1]["mark"]
