"""A Gaussian packet with phase m·x: its momentum peaks at m at each level of the model."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from lrspin_des import Packet, simulate, slits
from lrspin_des.theory import momentum_density

MOMENTUM, LIFETIME, EMISSIONS = 0.3, 200, 50_000
packet = Packet.gaussian(25, momentum=MOMENTUM)

figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
edges = np.linspace(-1, 1, 51)
for level in ("full", "trained-lattice", "trained-particle"):
    apparatus = slits(packet, LIFETIME, level=level)
    log = simulate(apparatus, EMISSIONS, seed=1, engine="compiled", hidden=True)
    momenta = log.clicks["v1"][EMISSIONS // 2 :]
    density = np.histogram(momenta, edges)[0] / len(momenta) / np.diff(edges)
    axes.stairs(density, edges, baseline=None, linewidth=1.5, label=level)
    peak = edges[density.argmax() :][:2].mean()
    print(f"{level}: peak at {peak:.2f}, {np.mean(abs(momenta - MOMENTUM) < 0.2):.0%} within 0.2")

v = np.linspace(-1, 1, 401)
axes.fill_between(v, momentum_density(packet, v), color="0.88", zorder=0, label="theory")
axes.set(
    title=f"A Gaussian packet of 25 sources with m = {MOMENTUM}",
    xlabel="quantum momentum (nodes a tick)",
    ylabel="probability density",
)
axes.legend(frameon=False)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/packet_momentum.png")
