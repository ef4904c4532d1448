"""The bosons that carry quantum momentum, on nodes and on particles."""

import math

import numpy as np

from lrspin_des._jit import rule
from lrspin_des.physics.lattice.records import Table
from lrspin_des.physics.state import Record, Vector, dot, vector

_LONGEST_PRODUCT = 32
_SINE_SERIES = tuple((-(math.pi**2)) ** k / math.factorial(2 * k + 1) for k in range(9, -1, -1))


@rule
def relaxed_momentum(first: float) -> float:
    """Euler's product ω₀·Π(1 − ω₀²/k²) over all k, which is sin(πω₀)/π.

    It is summed as a series, because the library's sine branches, and is slow on random input.
    """
    turn = first - 2 * np.rint(first / 2)
    folded = math.copysign(min(abs(turn), 1 - abs(turn)), turn)
    square, series = folded * folded, 0.0
    for coefficient in _SINE_SERIES:
        series = series * square + coefficient
    return float(folded * series)


@rule
def lattice_boson_momentum(first: float, age: int) -> float:
    """ω = ω₀·Π(1 − ω₀²/k²) over the ticks k of the boson's age.

    A long product is Euler's infinite one, divided by the factors that are yet to come. Before
    the age ω₀² it overshoots that limit by exp(ω₀²/age), up to overflow, so the limit is read.
    """
    square = first * first
    if square <= age <= _LONGEST_PRODUCT:
        for k in range(1, age + 1):
            first *= 1 - square / (k * k)
        return first
    limit = relaxed_momentum(first)
    if age < square:
        return limit
    inverse = 1 / (age + 0.5)
    ratio = square * inverse * inverse
    to_come = square * inverse * (1 - inverse * inverse / 12 + ratio / 6 + ratio * ratio / 15)
    return limit * (1 + to_come * (1 + to_come / 2) if to_come < 1e-3 else math.exp(to_come))


@rule
def age_bosons(walker: Record, bosons: Table, row: int) -> float:
    """Each particle boson fades by 1 − 1/(2·age). Returns their total momentum Σw."""
    total = 0.0
    for slot in range(walker.bosons):
        boson: Record = bosons[row, slot]
        boson.age += 1
        boson.momentum *= 1 - 0.5 / boson.age
        total += boson.momentum
    return total


@rule
def take_boson(
    walker: Record, bosons: Table, row: int, label: int, momentum: float, path_difference: Vector
) -> float:
    """A node's boson ω replaces the particle's of that label, as w = ω/δ. Returns the gain."""
    slot = 0
    while slot < walker.bosons and bosons[row, slot]["label"] != label:
        slot += 1
    boson: Record = bosons[row, slot]
    replaced = boson.momentum if slot < walker.bosons else 0.0
    walker.bosons = max(walker.bosons, slot + 1)
    boson.label, boson.age = label, 0.0
    boson.momentum = momentum / dot(vector(walker.share), path_difference)
    return float(boson.momentum - replaced)


@rule
def set_quantum_momentum(walker: Record, carried: float) -> None:
    """v_Q = v₀ − ρ²·Σw."""
    for axis in range(3):
        walker.quantum_momentum[axis] = walker.source_momentum[axis] - walker.share[axis] * carried
