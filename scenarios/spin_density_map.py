"""The paper's map of the spin density after 64 ticks in a Stern-Gerlach field."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lrspin_des as lr

ticks, gradient = 64, 0.1 / np.pi**2
packet = lr.Packet.gaussian(17, axes=(1, 3))
lab = lr.Apparatus()
source = lr.ParticleSource("source", spinor=(1, 1), packet=packet)
magnet = lab.connect(source, lr.SternGerlach("magnet", 0, gradient=gradient, duration=ticks))
lab.connect(magnet, lr.Screen("screen"))
hits = lr.simulate(lab, 1e6, seed=1, engine="compiled").clicks

x3, x1 = np.arange(-45, 46), np.arange(-22, 23)
edges = [np.append(x - 0.5, x[-1] + 0.5) for x in (x1, x3)]
simulated = np.histogram2d(hits.x1, hits.x3, edges, weights=hits.outcome / len(hits))[0]
up, down = lr.theory.stern_gerlach_density(packet, ticks, gradient, x1=x1[:, None], x3=x3)

figure, panels = plt.subplots(2, figsize=(7, 6.6), sharex=True, layout="constrained")
densities = {"simulated: arrivals with spin up less spin down": simulated, "quantum": up - down}
for axes, (title, density) in zip(panels, densities.items(), strict=True):
    image = axes.pcolormesh(x3, x1, density, cmap="RdBu_r", vmin=-up.max(), vmax=up.max())
    axes.set(title=title, ylabel="$x_1$ (nodes)", aspect="equal")
panels[1].set_xlabel("$x_3$, along the gradient (nodes)")
figure.colorbar(image, ax=panels, label="spin density")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/spin_density_map.png", dpi=130)
