"""Event-by-event simulation of spin and Bell tests, and coincidence analysis of time tags."""

from importlib import import_module
from typing import Any

from lrspin_des._version import __version__

_HOMES = {
    "errors": ("InputError", "DataWarning", "IncompleteRunWarning"),
    "apparatus.graph": ("Apparatus",),
    "apparatus.entity": ("Entity",),
    "apparatus.packet": ("Packet",),
    "apparatus.sources": ("ParticleSource", "PairSource"),
    "apparatus.fields": ("SternGerlach", "UniformField", "VaryingField", "FieldLattice"),
    "apparatus.lattice": ("Lattice",),
    "apparatus.detectors": ("Detector", "Screen", "BeamStop"),
    "apparatus.models": ("LocalModel", "ModelSource", "Analyzer"),
    "apparatus.known_models": ("DeRaedt", "LarssonGill", "Quantum"),
    "physics.spinor": ("polarization_from_spinor", "spinor_from_polarization"),
    "engines.run": ("simulate", "stream"),
    "engines.trace": ("trace",),
    "experiments.bell": ("bell_test",),
    "experiments.cascade": ("cascade",),
    "experiments.slits": ("slits", "measure_fringes", "Fringes"),
    "experiments.audit": ("audit", "Audit"),
    "sweeps.sweep": ("sweep",),
    "plots.apparatus": ("draw",),
    "timetags.log": ("Log", "load"),
    "timetags.convert": ("convert",),
    "timetags.alignment": ("align_clocks", "Alignment"),
    "coincidence": ("pair_by_window", "pair_by_slot", "find_pairs", "delay_histogram"),
    "bell": ("analyze", "Analysis", "scan_windows", "analyze_counts"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module(f"{__name__}.theory")
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
