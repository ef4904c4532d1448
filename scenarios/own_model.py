"""Your own hidden-variable model: audit it, and see which counting it can fool.

`lrspin bell --model scenarios/own_model.py --out runs/hesitant` runs the same class.
"""

import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr


class Hesitant(lr.LocalModel):
    """The outcome is the side on which a hidden arrow lies. A close call takes longer."""

    def prepare(self, random):
        arrow = random.uniform(0, 360)
        return arrow, arrow + 180

    def respond(self, arrow, angle, random):
        projection = math.cos(math.radians(arrow - angle))
        delay = random.uniform(0, 1e8) if abs(projection) < 0.25 else 0
        return (1 if projection > 0 else -1), delay


if __name__ == "__main__":
    apparatus = lr.bell_test(Hesitant())
    print(lr.audit(apparatus, seed=1).verdict)
    log = lr.simulate(apparatus, 40_000, seed=1)
    print(lr.analyze(log, window=1e6).verdict)
    every_trial = lr.analyze(log, trials=True)
    print(every_trial.verdict)

    scan = lr.scan_windows(log, np.geomspace(1e6, 3e8, 20))
    figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
    axes.errorbar(scan.window, scan.s, scan.error, fmt="o-", label="coincidences only")
    axes.axhline(every_trial.chsh.s, color="C2", linestyle="--", label="every trial counted")
    axes.plot(scan.window, scan.bound, "k:", label="local bound at that share of pairs")
    axes.set(xscale="log", xlabel="window (ticks)", ylabel="S", title="A model of your own")
    axes.legend(loc=(0.03, 0.68))
    Path("figures").mkdir(exist_ok=True)
    figure.savefig("figures/own_model.png", dpi=130)
