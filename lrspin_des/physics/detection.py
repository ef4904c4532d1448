"""What a real detector does to arrivals: losses, jitter, dark counts, its clock, dead time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel
from lrspin_des.physics.random import normal, uniforms
from lrspin_des.physics.state import Particles, Record

Times = NDArray[np.int64]


@kernel
def register(particles: Particles, key: int, efficiency: float, jitter: float) -> Any:
    """The rows of the particles that click, with their times, identities, settings, outcomes."""
    size = len(particles)
    rows, times = np.empty(size, np.int64), np.empty(size, np.int64)
    identities = np.empty(size, np.int64)
    settings, outcomes = np.empty(size, np.int16), np.empty(size, np.int8)
    n = 0
    for i in range(size):
        particle: Record = particles[i]
        rows[n], times[n], identities[n] = i, particle.time, particle.identity
        settings[n], outcomes[n] = particle.setting, particle.outcome
        if efficiency < 1 or jitter > 0:
            chance, lateness = uniforms(key, particle.identity, 0)
            times[n] += round(jitter * normal(lateness))
            n += chance < efficiency
        else:
            n += 1
    return rows[:n], times[:n], identities[:n], settings[:n], outcomes[:n]


@kernel
def dark_counts(key: int, start: int, stop: int, period: int, rate: float) -> Any:
    """A Poisson process over the slots of emissions `start` to `stop`.

    Returns each count's emission, its ticks into the slot, and a uniform number for its outcome.
    """
    emissions, offsets, choices = [], [], []
    for emission in range(start, stop):
        waited, index = 0.0, 0
        while True:
            gap, choice = uniforms(key, emission, index)
            waited, index = waited - math.log(gap) / rate, index + 1
            if waited >= period:
                break
            emissions.append(emission)
            offsets.append(int(waited))
            choices.append(choice)
    return np.array(emissions), np.array(offsets), np.array(choices)


def read_clock(times: Times, offset: int, drift_ppm: float, resolution: int) -> Times:
    """The tags t·(1 + drift) + offset, rounded down to the resolution."""
    if drift_ppm:
        times = times + np.rint(times * (drift_ppm * 1e-6)).astype(np.int64)
    if offset:
        times = times + offset
    return times if resolution == 1 else times // resolution * resolution


@kernel
def survive_dead_time(
    times: Times, detectors: NDArray[np.int32], dead_times: Times, ready_at: Times
) -> NDArray[np.bool_]:
    """Which of the sorted clicks count. One that is lost does not prolong the dead time."""
    kept = np.empty(len(times), np.bool_)
    for i in range(len(times)):
        detector = detectors[i]
        kept[i] = times[i] >= ready_at[detector]
        if kept[i]:
            ready_at[detector] = times[i] + dead_times[detector]
    return kept
