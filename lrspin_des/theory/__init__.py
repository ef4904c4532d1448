"""Quantum predictions, for comparison only. The simulator never reads them."""

from lrspin_des.theory.interference import expected_motion, momentum_density, position_density
from lrspin_des.theory.pairs import chsh_at_efficiency, pair_correlation
from lrspin_des.theory.propagator import stern_gerlach_density
from lrspin_des.theory.spin import cascade_probabilities, precession, rabi_probability

__all__ = [
    "cascade_probabilities",
    "chsh_at_efficiency",
    "expected_motion",
    "momentum_density",
    "pair_correlation",
    "position_density",
    "precession",
    "rabi_probability",
    "stern_gerlach_density",
]
