"""Finds the delay and the drift between two stations' clocks from their clicks alone."""

from lrspin_des.timetags.alignment.align import align_clocks
from lrspin_des.timetags.alignment.result import Alignment

__all__ = ["Alignment", "align_clocks"]
