"""Correlations, inequalities, p-values and the verdict."""

from lrspin_des.bell.analysis import analyze, analyze_many, scan_windows
from lrspin_des.bell.counts import analyze_counts
from lrspin_des.bell.results import Analysis

__all__ = ["Analysis", "analyze", "analyze_counts", "analyze_many", "scan_windows"]
