"""Compose a Bell test by hand, and analyse its log with nothing but pandas."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import lrspin_des as lr

lab = lr.Apparatus(period=10**9)
source = lr.PairSource("source")

# Alice has one detector for both beams. Bob has a lossy one in each beam.
magnet_a = lab.connect(source.left, lr.SternGerlach("magnet A", angles=[0, 90]))
lab.connect(magnet_a, lr.Detector("alice"), distance=2e10)
magnet_b = lab.connect(source.right, lr.SternGerlach("magnet B", angles=[45, 135]))
for name, beam in {"up": magnet_b.up, "down": magnet_b.down}.items():
    lab.connect(beam, lr.Detector(f"bob {name}", station="bob", efficiency=0.8), distance=2e10)

with TemporaryDirectory() as folder:
    lr.simulate(lab, 50_000, folder, seed=1)
    clicks = pd.read_feather(Path(folder) / "clicks.arrow")

alice, bob = (clicks[clicks.station == name] for name in ("alice", "bob"))
for window in (10**7, 10**8):
    pairs = pd.merge_asof(
        alice, bob, on="time", direction="nearest", tolerance=window, suffixes=("_a", "_b")
    ).dropna()
    pairs["product"] = pairs.outcome_a * pairs.outcome_b
    e = pairs.groupby(["setting_a", "setting_b"])["product"].mean()
    s = abs(e[0, 0] - e[0, 1] + e[1, 0] + e[1, 1])
    print(f"window {window:.0e}: {len(pairs):6,} coincidences, S = {s:.2f}")

figure = lr.draw(lab)
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/own_apparatus.png", dpi=130)
