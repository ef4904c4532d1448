"""Other ways to simulate a Bell test, to time the engines against."""

from collections import deque

import numpy as np
import simpy

ANGLES = np.radians([[0, 90], [45, 135]])


def bare_simpy(pairs: int, env: simpy.Environment) -> None:
    """The events of the SimPy engine's Bell test, with no physics and no log."""

    class Device:
        def __init__(self) -> None:
            self.inbox: deque[simpy.Event | None] = deque()
            self.bell: simpy.Event | None = None
            env.process(self.run())

        def run(self):
            while True:
                while self.inbox:
                    reply = self.inbox.popleft()
                    if reply is not None:
                        reply.succeed(100)
                self.bell = env.event()
                yield self.bell

        def send(self, reply: simpy.Event | None) -> simpy.Event | None:
            self.inbox.append(reply)
            if self.bell is not None:
                self.bell.succeed()
                self.bell = None
            return reply

    def particle(magnet: Device, detector: Device, flight: int):
        ticks = yield magnet.send(env.event())
        yield env.timeout(ticks)
        yield env.timeout(flight)
        detector.send(None)

    def source():
        sides = [(Device(), Device(), 10**11 + lateness) for lateness in (1000, 2000)]
        for _ in range(pairs):
            yield env.timeout(10**9)
            for side in sides:
                env.process(particle(*side))

    env.process(source())
    env.run()


def numpy_sampler(pairs: int, block: int) -> np.ndarray:
    """The paper's Bell test in vectorised NumPy, with no log.

    Returns the number of pairs and the sum of their products by setting pair. Arrival times are
    drawn and dropped.
    """
    random, distance = np.random.default_rng(1), 2e10
    totals = np.zeros((2, 4))
    for start in range(0, pairs, block):
        size = min(block, pairs - start)
        turn, source_spin = random.uniform(0, 2 * np.pi, size), random.uniform(-1, 1, size)
        settings, outcomes = random.integers(0, 2, (2, size)), []
        for sign, angles, setting in zip((1, -1), ANGLES, settings, strict=True):
            m = sign * np.cos(turn - angles[setting])
            m *= np.abs(m)
            outcomes.append(np.sign(sign * source_spin + m))
            square = 0.2**2 - 2 * 2e-5 * m
            random.wald(distance / np.sqrt(square), 2 * distance**2 / (1 - square)).astype(np.int64)
        kind = 2 * settings[0] + settings[1]
        totals += np.bincount(kind, minlength=4), np.bincount(kind, outcomes[0] * outcomes[1], 4)
    return totals


def sequence_pairs(pulses: int) -> tuple[int, int]:
    """SeQUeNCe's pair source into two polarization analyzers: the pairs made, and the clicks."""
    from sequence.components.detector import QSDetectorPolarization
    from sequence.components.light_source import SPDCSource
    from sequence.kernel.timeline import Timeline
    from sequence.topology.node import Node
    from sequence.utils.encoding import polarization

    timeline, frequency = Timeline(), 1e6
    # Without an owner each component makes a new generator for every draw.
    owner = Node("laboratory", timeline, seed=1)
    source = SPDCSource(
        "source", timeline, frequency=frequency, mean_photon_num=1, encoding_type=polarization
    )
    owner.add_component(source)
    stations = [QSDetectorPolarization(name, timeline) for name in ("alice", "bob")]
    for station in stations:
        source.add_receiver(station)
        for component in (station, station.splitter, *station.detectors):
            owner.add_component(component)
        for detector in station.detectors:
            detector.efficiency = 1
        station.set_basis_list(
            owner.get_generator().integers(0, 2, pulses + 1).tolist(), 0, frequency
        )
    timeline.init()
    source.emit([(complex(0.5**0.5), complex(0.5**0.5))] * pulses)
    timeline.run()
    clicks = sum(detector.photon_counter for each in stations for detector in each.detectors)
    return source.photon_counter, clicks
