"""S against detector efficiency, as a sweep: with every trial counted, the singlet needs 82.8%."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr


def experiment(model, efficiency, seed):
    log = lr.simulate(lr.bell_test(model, efficiency=efficiency), 3e5, seed=seed, engine="compiled")
    return {
        "coincidences only": lr.analyze(log, window=1e7).chsh.s,
        "every trial counted": lr.analyze(log, trials=True).chsh.s,
    }


efficiencies, smooth = np.linspace(0.5, 1, 11), np.linspace(0.5, 1, 101)
results = lr.sweep(experiment, {"model": ["quantum", "lrspin"], "efficiency": efficiencies})

figure, panels = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
for axes, (model, rows) in zip(panels, results.groupby("model", sort=False), strict=True):
    axes.axhspan(2, 4, color="0.93")
    axes.plot(smooth, lr.theory.chsh_at_efficiency(smooth), "k", lw=1, label="quantum, every trial")
    for counting in ("coincidences only", "every trial counted"):
        axes.plot(rows.efficiency, rows[counting], "o", label=counting)
    axes.set(title=model, xlabel="detector efficiency", ylim=(0.7, 3))
panels[0].axvline(2 / (1 + np.sqrt(2)), color="k", linestyle=":", linewidth=1, label="82.8%")
panels[0].set_ylabel("S (shaded above the local bound)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/detector_efficiency.png", dpi=130)
