"""What a real detector does to arrivals: losses, jitter, dark counts, its clock, dead time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel
from lrspin_des.physics.random import normal, uniforms
from lrspin_des.physics.state import Particles, Record

Times = NDArray[np.int64]


def empty_clicks(size: int) -> tuple[NDArray[Any], ...]:
    """Room for the times, identities, settings, outcomes and particles' rows of clicks."""
    return tuple(np.empty(size, kind) for kind in ("i8", "i8", "i2", "i1", "i4"))


@kernel
def register(
    particles: Particles, response: tuple[int, float, float], clicks: tuple[Any, ...], count: int
) -> int:
    """Add the particles that click after the first `count` of `clicks`. Returns the new count."""
    key, efficiency, jitter = response
    times, identities, settings, outcomes, rows = clicks
    for i in range(len(particles)):
        particle: Record = particles[i]
        n = np.uint64(count)
        rows[n], times[n], identities[n] = i, particle.time, particle.identity
        settings[n], outcomes[n] = particle.setting, particle.outcome
        if efficiency < 1 or jitter > 0:
            chance, lateness = uniforms(key, particle.identity, 0)
            times[n] += round(jitter * normal(lateness))
            count += chance < efficiency
        else:
            count += 1
    return count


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
