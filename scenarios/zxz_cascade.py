"""The z-x-z cascade, with s0 redrawn at each reset and with s0 kept as the paper prints it."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

angles, particles = [0, 90, 0], 20_000
quantum = lr.theory.cascade_probabilities(angles)
paths = [",".join(f"{outcome:+d}" for outcome in path) for path in quantum]
places = np.arange(len(paths))

figure, axes = plt.subplots(figsize=(8, 4.2), layout="constrained")
rules = {"$s_0$ redrawn at each reset": (True, -0.2), "$s_0$ kept, as printed": (False, 0.2)}
for label, (redraw, shift) in rules.items():
    log = lr.simulate(lr.cascade(angles, redraw_source_spin=redraw), particles, seed=1)
    shares = log.clicks.station.value_counts()[paths] / particles
    axes.bar(places + shift, shares, width=0.4, label=label)
axes.hlines(quantum.values(), places - 0.45, places + 0.45, color="k", label="quantum")
axes.set_xticks(places, paths)
axes.set(xlabel="outcomes along z, x and z", ylabel="share of an unpolarized beam")
axes.legend(loc="upper center")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/zxz_cascade.png", dpi=130)
