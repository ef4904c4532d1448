"""The paper's profile of the spin density, from Gaussian steps and from the integer walk."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

ticks, gradient = 64, 0.1 / np.pi**2
packet = lr.Packet.gaussian(17, axes=3)
x3 = np.arange(-50, 51)
up, down = lr.theory.stern_gerlach_density(packet, ticks, gradient, x3=x3)

figure, panels = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
motions = {"expected": "expected motion", "walk": "integer walk, node by node"}
for axes, (motion, title) in zip(panels, motions.items(), strict=True):
    lab = lr.Apparatus()
    source = lr.ParticleSource("source", spinor=(1, 1), packet=packet, motion=motion)
    magnet = lab.connect(source, lr.SternGerlach("magnet", 0, gradient=gradient, duration=ticks))
    lab.connect(magnet, lr.Screen("screen"))
    hits = lr.simulate(lab, 2e5, seed=1, engine="compiled", stepping="ticks").clicks

    density = hits.outcome.groupby(hits.x3.round()).sum() / len(hits)
    axes.plot(x3, up - down, "k", linewidth=1, label="quantum")
    axes.plot(density, "o", markersize=3, label="simulated")
    axes.set(title=title, xlabel="$x_3$, along the gradient (nodes)")
    axes.legend()
panels[0].set_ylabel("spin density after 64 ticks")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/spin_density_profile.png", dpi=130)
