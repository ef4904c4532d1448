"""Malus' law: a beam polarized along x3 meets a magnet at each angle."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

angles = np.arange(0, 361, 15)
lab = lr.Apparatus()
source = lr.ParticleSource("source", polarization=0)
magnet = lab.connect(source, lr.SternGerlach("magnet", angles), distance=100)
lab.connect(magnet, lr.Detector("detector"), distance=100)

clicks = lr.simulate(lab, 50_000, seed=1).clicks
up = (clicks.outcome == 1).groupby(clicks.setting)

smooth = np.linspace(0, 360, 181)
quantum = [lr.theory.cascade_probabilities([angle], polarization=0)[1,] for angle in smooth]
figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
axes.plot(smooth, quantum, "k", linewidth=1, label=r"quantum, $\cos^2(\theta/2)$")
axes.errorbar(angles, up.mean(), up.sem(), fmt="o", label="simulated")
axes.set(xlabel="angle of the magnet (degrees)", ylabel="share with spin up", title="Malus' law")
axes.set_xticks(range(0, 361, 45))
axes.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/malus.png", dpi=130)
