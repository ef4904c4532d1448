"""A packet that falls and one that swings, against x = A·x₀ + B·m + C."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from lrspin_des import Lattice, Packet, simulate, slits
from lrspin_des.theory import expected_motion

START, MOMENTUM = 20, 0.3
centred = Packet.gaussian(25, momentum=MOMENTUM)
packet = Packet(centred.nodes[:, 0] + START, centred.probabilities, centred.phases)
FORCES = {"Free fall, f = −0.002": {"force": -0.002}, "Oscillator, Ω = 0.02": {"frequency": 0.02}}

figure, panels = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
for axes, (title, force) in zip(panels, FORCES.items(), strict=True):
    for lifetime in range(25, 401, 25):
        apparatus = slits(packet, lifetime, level="trained-particle", **force)
        x = simulate(apparatus, 5000, seed=lifetime, engine="compiled").clicks["x1"]
        simulated = axes.errorbar(lifetime, x.mean(), x.std(), fmt="o", color="C0")

    lifetimes = np.arange(1, 401)
    a, b, c = np.hstack([expected_motion(Lattice("lattice", t, **force)) for t in lifetimes])
    (theory,) = axes.plot(lifetimes, a * START + b * MOMENTUM + c, color="black", linewidth=1)
    axes.set(title=title, xlabel="lifetime (ticks)", ylabel="x1 (nodes)")
    print(f"{title}: at t = 400 the mean is {x.mean():.1f}, theory {theory.get_ydata()[-1]:.1f}")

labels = ["simulated mean and width (trained particle)", "A·x₀ + B·m + C"]
figure.legend([simulated, theory], labels, loc="outside lower center", ncols=2, frameon=False)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/fall_and_oscillator.png")
