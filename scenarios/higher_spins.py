"""Spin 1 and spin 3/2: one beam of a first magnet, measured by a second at each angle."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import lrspin_des as lr

angles, smooth = np.arange(0, 181, 15), np.arange(181)
figure, panels = plt.subplots(2, 2, figsize=(10, 7), sharex=True, sharey=True, layout="constrained")
cases = [(1, 1), (1, 0), (1.5, 1.5), (1.5, 0.5)]
for axes, (spin, kept) in zip(panels.flat, cases, strict=True):
    lab = lr.Apparatus()
    first = lab.connect(lr.ParticleSource("source", spin=spin), lr.SternGerlach("first", 0))
    second = lab.connect(first.beam(kept), lr.SternGerlach("second", angles), distance=100)
    lab.connect(first, lr.BeamStop("stop"))
    lab.connect(second, lr.Detector("detector"), distance=100)
    clicks = lr.simulate(lab, 4e5, seed=1, engine="compiled").clicks

    shares = pd.crosstab(clicks.setting, clicks.outcome, normalize="index")
    quantum = [lr.theory.cascade_probabilities([a], spin, projection=kept) for a in smooth]
    for outcome in shares:
        axes.plot(smooth, [chances[outcome,] for chances in quantum], "k", linewidth=1)
        axes.plot(angles, shares[outcome], "o", label=f"m = {outcome / 2:g}")
    axes.set(title=f"spin {spin:g}, from m = {kept:g}", xticks=range(0, 181, 45))
    axes.legend(loc="upper center", ncols=2, fontsize=8)
figure.supxlabel("angle between the magnets (degrees)")
figure.supylabel("share in each beam")
figure.suptitle("Points: simulated. Lines: quantum.")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/higher_spins.png", dpi=130)
