"""Runs every benchmark, or those named: `python -m benchmarks pairing engines`."""

import importlib
import os
import pkgutil
import platform
import sys
from pathlib import Path

from benchmarks.harness import Figure

ON_REQUEST = {"billion"}


def row(figure: Figure) -> str:
    bounds = (("≥", figure.at_least), ("≤", figure.at_most))
    target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
    value = "skipped" if figure.value is None else f"{float(f'{figure.value:.3g}'):g}"
    missed = " **missed**" if figure.met is False else ""
    return f"| {figure.name} | {value}{missed} | {target} | {figure.detail} |"


def main(chosen: list[str]) -> None:
    found = {each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)])}
    known = sorted(name for name in found - {"harness"} if not name.startswith("_"))
    if unknown := set(chosen) - set(known):
        sys.exit(f"no benchmark named {', '.join(sorted(unknown))}; there are: {', '.join(known)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen or [name for name in known if name not in ON_REQUEST]:
        print(f"\n## {name}\n\n| figure | measured | target | detail |\n|---|---|---|---|")
        for figure in importlib.import_module(f"benchmarks.{name}").measure():
            print(row(figure), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
