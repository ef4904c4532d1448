"""Two slits: fringes build up as one particle after another trains the lattice."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from lrspin_des import Apparatus, Lattice, Packet, ParticleSource, Screen, measure_fringes, simulate

LIFETIME, EMISSIONS = 200, 100_000
RULES = {"the paper's rules": 0.0, "with recall 0.05 (our extension)": 0.05}

figure, panels = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
*screens, growth = panels.flat
for label, recall in RULES.items():
    apparatus = Apparatus()
    source = ParticleSource("slits", packet=Packet([-1, 1]))
    lattice = apparatus.connect(source, Lattice("lattice", LIFETIME, recall=recall))
    apparatus.connect(lattice, Screen("screen"))

    log = simulate(apparatus, EMISSIONS, seed=1, engine="compiled")
    fringes = measure_fringes(log, apparatus)
    print(f"{label}: visibility {fringes.visibility:.2f}, theory {fringes.theory_visibility:.2f}")

    (edges,) = fringes.edges
    for screen, last in zip(screens, (2000, 20_000, EMISSIONS), strict=True):
        density, _ = np.histogram(log.clicks["x1"][last // 2 : last], edges, density=True)
        screen.stairs(density, edges, baseline=None, linewidth=1.5)
        screen.set_title(f"Particles {last // 2:,} to {last:,}")
    growth.errorbar(*fringes.build_up.T, marker="o", label=label)

for screen in screens:
    screen.stairs(fringes.theory / np.diff(edges), edges, color="0.88", fill=True, zorder=0)
    screen.set(xlabel="x1 (nodes)", ylabel="probability at each node", ylim=(0, 0.006))
growth.axhline(fringes.theory_visibility, color="0.75", linewidth=4, label="theory")
growth.set(title="Training", xlabel="particles so far", ylabel="visibility", xscale="log")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/two_slits.png")
