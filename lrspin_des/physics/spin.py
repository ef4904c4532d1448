"""Spin: its value in a field, precession, and the external reset."""

import math
from typing import Any

from lrspin_des._jit import kernel, rule
from lrspin_des.physics.state import Record, Vector, dot, set_scaled, vector

MAX_SPIN = 20


@rule
def spin_propensity(particle: Record, field_direction: Vector) -> float:
    """M̃ = sign(M)·|M|^n_R, with M = μ·β."""
    propensity = dot(vector(particle.polarization), field_direction)
    return propensity * abs(propensity) if particle.entangled else propensity


@kernel
def transition_probability(twice_spin: int, prepared: int, outcome: int, cosine: float) -> float:
    """The spin pmf: the squared Wigner d element, through its Jacobi polynomial.

    `prepared` and `outcome` are twice the projections, and `cosine` is Y = cos(τ, β).
    """
    a, b = abs(prepared - outcome) // 2, abs(prepared + outcome) // 2
    degree = (twice_spin - a - b) // 2
    before, jacobi = 1.0, 1.0
    if degree > 0:
        jacobi = (a - b + (a + b + 2) * cosine) / 2
    for n in range(2, degree + 1):
        c = 2 * n + a + b
        rising = (c - 1) * (c * (c - 2) * cosine + a * a - b * b) * jacobi
        falling = 2 * (n + a - 1) * (n + b - 1) * c * before
        before, jacobi = jacobi, (rising - falling) / (2 * n * (c - n) * (c - 2))
    weight = 1.0
    for i in range(1, a + 1):
        weight *= (degree + b + i) / (degree + i)
    return weight * ((1 - cosine) / 2) ** a * ((1 + cosine) / 2) ** b * jacobi * jacobi


@rule
def spin_outcome(particle: Record, field_direction: Vector, propensity: float) -> int:
    """Twice the spin projection: sign(s0 + M̃), or above spin 1/2 the pmf's quantile at s0."""
    twice_spin = int(particle.twice_spin)
    if twice_spin == 1:
        return 2 * int(particle.source_spin + propensity > 0) - 1
    tau = vector(particle.second_polarization)
    length = math.sqrt(dot(tau, tau))
    prepared = round(twice_spin * dot(vector(particle.polarization), tau) / length)
    cosine = max(-1.0, min(1.0, dot(tau, field_direction) / length))
    left = (particle.source_spin + 1) / 2
    for outcome in range(-twice_spin, twice_spin, 2):
        left -= transition_probability(twice_spin, prepared, outcome, cosine)
        if left < 0:
            return outcome
    return twice_spin


@rule
def polarize(particle: Record, axis: Vector, outcome: int) -> float:
    """Set μ = s·n and τ = n·√((S + 1)/S − s²), as a source and a reset both do. Returns s."""
    if particle.twice_spin == 1:
        set_scaled(particle.polarization, axis, float(outcome))
        return float(outcome)
    spin: float = outcome / particle.twice_spin
    set_scaled(particle.polarization, axis, spin)
    set_scaled(particle.second_polarization, axis, math.sqrt(1 + 2 / particle.twice_spin - spin**2))
    return spin


@rule
def external_reset(particle: Record, field_direction: Vector, uniform: float) -> None:
    """Align with the field, end the entanglement and redraw s0. The jump in M gives no kick."""
    particle.propensity = polarize(particle, field_direction, particle.outcome)
    particle.entangled = False
    if particle.redraws:
        particle.source_spin = 2 * uniform - 1


@rule
def _rotate(values: Any, axis: Vector, cosine: float, sine: float) -> None:
    x, y, z = vector(values)
    along = dot((x, y, z), axis) * (1 - cosine)
    values[0] = x * cosine + (axis[1] * z - axis[2] * y) * sine + axis[0] * along
    values[1] = y * cosine + (axis[2] * x - axis[0] * z) * sine + axis[1] * along
    values[2] = z * cosine + (axis[0] * y - axis[1] * x) * sine + axis[2] * along


@rule
def precess(particle: Record, field_direction: Vector, angle: float) -> None:
    """The exact solution of dμ/dn = ω β×μ, and the same for τ."""
    cosine, sine = math.cos(angle), math.sin(angle)
    _rotate(particle.polarization, field_direction, cosine, sine)
    _rotate(particle.second_polarization, field_direction, cosine, sine)
