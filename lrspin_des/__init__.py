"""Event-by-event simulation of spin and Bell tests, and coincidence analysis of time tags."""

from importlib import import_module
from typing import Any

from lrspin_des._version import __version__

_HOMES = {
    "errors": ("InputError", "DataWarning", "IncompleteRunWarning"),
    "timetags.log": ("Log", "load"),
    "timetags.convert": ("convert",),
    "timetags.alignment": ("align_clocks", "Alignment"),
    "coincidence": ("pair_by_window", "pair_by_slot", "find_pairs", "delay_histogram"),
    "bell": ("analyze", "Analysis", "scan_windows", "analyze_counts"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
