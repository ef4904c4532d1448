"""The paper's joint frequencies against the angle, under a narrow and a wide window."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import lrspin_des as lr

paper = pd.read_csv(Path(__file__).parents[1] / "data" / "joint_frequencies.csv")
angles = np.arange(-180, 181, 11.25)
log = lr.simulate(lr.bell_test(alice=0, bob=angles), 1e5 * len(angles), seed=1, engine="compiled")

outcomes = {"up_up": (1, 1), "down_down": (-1, -1), "up_down": (1, -1), "down_up": (-1, 1)}
figure, panels = plt.subplots(1, 2, figsize=(10, 4.4), sharey=True, layout="constrained")
for axes, window in zip(panels, (1e6, 1e8), strict=True):
    result = lr.analyze(log, window=window)
    counts = result.counts.pivot_table("count", "setting_b", ["outcome_a", "outcome_b"])
    frequencies = counts.fillna(0).div(counts.sum(axis=1), axis=0)
    printed = paper[paper.window == window]
    for number, (name, pair) in enumerate(outcomes.items()):
        colour = f"C{number}"
        axes.plot(angles, frequencies[pair], color=colour, label=name.replace("_", ", "))
        axes.plot(np.degrees(printed.theta), printed[f"p_{name}"], "o", color=colour, mfc="none")
    correlation = lr.theory.pair_correlation(angles)
    axes.plot(angles, (1 + correlation) / 4, "k:", label="quantum")
    axes.plot(angles, (1 - correlation) / 4, "k:")
    axes.plot([], [], "ko", mfc="none", label="the paper's points")
    axes.set_title(f"window $10^{np.log10(window):.0f}$ ticks: {result.kept:.1%} of pairs kept")
    axes.set(xlabel="angle between the magnets (degrees)", xticks=range(-180, 181, 90))
panels[0].set_ylabel("share of the coincidences")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/joint_frequencies.png", dpi=130)
