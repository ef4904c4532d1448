"""Four models, each counted three ways as the width varies. Only one survives honest counting."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

widths = np.geomspace(3e5, 3e8, 19).round()
arrival = 5e8  # A trial's slot is centred on the nominal arrival, and lasts 1e9 ticks.
titles = {
    "lrspin": "lrspin (local)",
    "de-raedt": "De Raedt-Michielsen (local)",
    "larsson-gill": "Larsson-Gill (local)",
    "quantum": "quantum (not local)",
}
figure, panels = plt.subplots(
    2, 2, figsize=(10, 6.4), sharex=True, sharey=True, layout="constrained"
)
for axes, (model, title) in zip(panels.flat, titles.items(), strict=True):
    log = lr.simulate(lr.bell_test(model), 1e6, seed=1, engine="compiled")
    window = lr.scan_windows(log, widths / 2).s
    slots = [lr.analyze(log, slot=width).chsh.s for width in widths]
    gates = [(arrival - width // 2, arrival + width // 2) for width in widths]
    trials = [lr.analyze(log, trials=True, gate=gate).chsh.s for gate in gates]

    axes.axhspan(2, 4, color="0.93")
    axes.axhline(2 * np.sqrt(2), color="k", linestyle=":", linewidth=1, label="2√2")
    axes.plot(
        widths, window, "o-", ms=6, color="#0072B2", label="floating window, coincidences only"
    )
    axes.plot(widths, slots, "s-", ms=4, color="#E69F00", label="fixed slots, coincidences only")
    axes.plot(widths, trials, ".-", color="#009E73", label="fixed slots, every trial counted")
    axes.set(title=title, xscale="log", ylim=(0, 3.2))
panels[1, 0].set_xlabel("full width of the window or slot (ticks)")
panels[1, 1].set_xlabel("full width of the window or slot (ticks)")
figure.supylabel("S (shaded above the local bound)", size="medium")
figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/slots_against_window.png", dpi=130)
