"""`lrspin bell` from very short to long runs: start-up, memory and growth of time."""

import tempfile

from benchmarks.harness import Cost, Figure, cost_of

DEPENDENCIES = "simpy, numpy, pandas, pyarrow, numba, scipy, matplotlib.pyplot, typer, rich"


def bell(pairs: str, engine: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--out", folder, "--pairs", pairs, "--engine", engine, "--seed", 1]
        return cost_of(["-m", "lrspin_des", "bell", *options])


def measure() -> list[Figure]:
    # The first round warms the compile cache.
    rounds = [(bell("1000", "simpy"), cost_of(["-c", f"import {DEPENDENCIES}"])) for _ in range(6)]
    short, imports = (min(cost.seconds for cost in each) for each in zip(*rounds, strict=True))
    # Start-up is most of the smaller run, so one timing of each would leave mostly noise.
    runs = [[bell(pairs, "compiled") for pairs in ("1000", "5e6", "5e7")] for _ in range(3)]
    least, small, large = (
        Cost(min(cost.seconds for cost in each), max(cost.megabytes for cost in each))
        for each in zip(*runs, strict=True)
    )
    name = "bell --engine compiled at 5e7 pairs"
    growth = (large.seconds - least.seconds) / (small.seconds - least.seconds) / 10
    return [
        Figure(
            "bell --pairs 1000 / importing its dependencies",
            short / imports,
            f"{short:.2f} s against {imports:.2f} s",
            at_most=2,
        ),
        Figure(f"{name}: peak MB", large.megabytes, at_most=1000),
        Figure(
            f"{name}: peak memory / that at 5e6", large.megabytes / small.megabytes, at_most=1.3
        ),
        Figure(
            f"{name}: time a pair after start-up / that at 5e6",
            growth,
            f"{large.seconds:.1f} s against {small.seconds:.1f} s, analysis and figure included",
            at_most=1.3,
        ),
    ]
