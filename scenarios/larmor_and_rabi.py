"""Larmor precession in a constant field, and Rabi oscillation in a rotating one."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

coupling, ratio = 1e-4, 1000  # The polarization turns by 0.1 radians a tick.
larmor, rabi = coupling * ratio, 0.2 * coupling * ratio
durations, smooth = range(10, 401, 10), np.arange(401)


def share_up(field, angle):
    """Polarize along an angle, cross the field, and measure along that angle again."""
    lab = lr.Apparatus()
    lab.connect(lr.ParticleSource("source", polarization=angle), field)
    magnet = lab.connect(field, lr.SternGerlach("magnet", angle), distance=100)
    lab.connect(magnet, lr.Detector("detector"))
    return (lr.simulate(lab, 2000, seed=1, engine="compiled").clicks.outcome == 1).mean()


def constant(ticks):
    return lr.UniformField("coil", 0, coupling=coupling, gyromagnetic_ratio=ratio, duration=ticks)


def rotating(ticks, frequency):
    def field(t):
        return coupling * np.array([0.2 * np.cos(frequency * t), 0.2 * np.sin(frequency * t), 1])

    return lr.VaryingField("coil", field, gyromagnetic_ratio=ratio, duration=ticks)


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
along_x1 = [lr.theory.precession(90, (0, 0, coupling), t, ratio)[0] for t in range(131)]
left.plot((1 + np.array(along_x1)) / 2, "k", linewidth=1)
left.plot(range(4, 131, 4), [share_up(constant(t), 90) for t in range(4, 131, 4)], "o")
left.set(title="Larmor precession", xlabel="ticks in the field", ylabel="share up along $x_1$")
for label, detuning in {"on resonance": 0, "detuned": rabi}.items():
    right.plot(smooth, lr.theory.rabi_probability(smooth, rabi, detuning), "k", linewidth=1)
    flipped = [1 - share_up(rotating(t, larmor + detuning), 0) for t in durations]
    right.plot(durations, flipped, "o", label=label)
right.set(title="Rabi oscillation", xlabel="ticks in the field", ylabel="share flipped")
right.legend()
figure.suptitle("Points: simulated. Lines: quantum.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/larmor_and_rabi.png", dpi=130)
