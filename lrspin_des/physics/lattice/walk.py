"""The particle's own part: its emission, a step each tick, and its departure."""

import math

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel
from lrspin_des.physics.lattice.forces import capture_force
from lrspin_des.physics.lattice.records import AXIS_BITS, Table, coordinate, momentum
from lrspin_des.physics.motion import walk_step
from lrspin_des.physics.random import uniforms
from lrspin_des.physics.state import Particles, Record

_MOMENTUM_DRAW, _SHARE_DRAW, _HEIGHT_DRAW = 0, 1, -1  # Tick t has draws 2t and 2t + 1.


@kernel
def launch(
    particles: Particles,
    walkers: Table,
    all_rules: Table,
    sources: NDArray[np.int64],
    phases: NDArray[np.float64],
) -> None:
    """Fill blank walkers: no span, v₀ uniform on [−1, 1] an axis, and ρ in any direction."""
    rules: Record = all_rules[0]
    for i in range(len(walkers)):
        particle: Record = particles[i]
        walker: Record = walkers[i]
        walker.identity, walker.emitted = particle.identity, particle.time
        walker.node = walker.origin = walker.source = sources[i]
        walker.phase = walker.source_phase = phases[i]
        first, second = uniforms(rules.key, walker.identity, _MOMENTUM_DRAW)
        third, turn = uniforms(rules.key, walker.identity, _SHARE_DRAW)
        draws = first, second, third
        for axis in range(rules.dimensions):
            walker.source_momentum[axis] = walker.quantum_momentum[axis] = 2 * draws[axis] - 1
        if rules.dimensions == 3:
            walker.share[2] = uniforms(rules.key, walker.identity, _HEIGHT_DRAW)[0] ** 2
        if rules.dimensions >= 2:
            walker.share[1] = (1 - walker.share[2]) * math.sin(math.pi / 2 * turn) ** 2
        walker.share[0] = 1 - walker.share[1] - walker.share[2]


@kernel
def step(walkers: Table, all_rules: Table, lifetime: int) -> int:
    """Walk to the node of this lifetime. Returns the one that the last particle reached."""
    rules: Record = all_rules[0]
    key, dimensions, node = rules.key, rules.dimensions, 0
    for i in range(len(walkers)):
        walker: Record = walkers[i]
        first, walker.spare_draw = uniforms(key, walker.identity, 2 * lifetime)
        node = walker.node + walk_step(momentum(walker, 0), first)
        if dimensions > 1:
            second, third = uniforms(key, walker.identity, 2 * lifetime + 1)
            node += walk_step(momentum(walker, 1), second) << AXIS_BITS
            if dimensions > 2:
                node += walk_step(momentum(walker, 2), third) << 2 * AXIS_BITS
        walker.node = node
    return node


@kernel
def meet_bare_nodes(walkers: Table, all_rules: Table) -> None:
    """Nodes that hold a force boson and nothing else."""
    for i in range(len(walkers)):
        capture_force(walkers[i], all_rules[0])


@kernel
def report(
    particles: Particles, walkers: Table, dimensions: int, lifetime: int, flies_on: bool
) -> None:
    """Write time, position and v_Q + v_F, which must be within ±1 if the particle flies on."""
    for i in range(len(walkers)):
        particle: Record = particles[i]
        walker: Record = walkers[i]
        particle.time = walker.emitted + lifetime
        for axis in range(dimensions):
            particle.position[axis] = coordinate(walker.node, axis)
            total = walker.quantum_momentum[axis] + walker.forced_momentum[axis]
            particle.momentum[axis] = momentum(walker, axis) if flies_on else total
