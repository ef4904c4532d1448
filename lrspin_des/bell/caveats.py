"""What a log shows beyond its counts, and which takes away from a verdict."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lrspin_des.bell import verdict
from lrspin_des.bell.results import Analysis

_STRONG = (verdict.BEYOND_LOOPHOLE, verdict.VIOLATION)


def with_caveats(result: Analysis, origin: Mapping[str, Any] | None) -> Analysis:
    # More files than stations means a file for each setting pair.
    if len((origin or {}).get("files", ())) > 2:
        result = _with_fixed_settings(result)
    if result.alignment and result.alignment.delay is None and result.trials is None:
        warning = "The clocks could not be aligned, so these coincidences may all be accidental."
        result = replace(result, verdict=f"{warning} {result.verdict}")
        if result.conclusion == verdict.NO_VIOLATION:
            result = replace(result, conclusion=verdict.UNTESTED)
    if not result.complete:
        warning = "The run is incomplete, and this covers only the part that was written."
        result = replace(result, verdict=f"{result.verdict} {warning}")
    return result


def _with_fixed_settings(result: Analysis) -> Analysis:
    text = (
        "The settings were fixed for each file, and not chosen at random, so there is no p-value: "
        "a local source that changes between files, or files of unequal length, can give any S."
    )
    result = replace(result, wins=None, p_value=None, log10_p_value=None, eberhard=None)
    if result.chsh and result.conclusion in _STRONG:
        opening = f"{verdict.quoted(result.chsh)}, but a local model could produce this."
        return replace(result, conclusion=verdict.LOOPHOLE, verdict=f"{opening} {text}")
    return replace(result, notes=(*result.notes, text))


def unless_trials_deny(result: Analysis, every_trial: Analysis | None) -> Analysis:
    """The bounds on coincidences fail if clicks of different trials are paired; trials do not."""
    if result.conclusion != verdict.BEYOND_LOOPHOLE or every_trial is None:
        return result
    if every_trial.conclusion != verdict.NO_VIOLATION:
        return result
    text = (
        "The coincidences pass the bound for discarded events, but a local model could still "
        "produce this: that bound fails if clicks of different trials are paired, and this log's "
        f"own trials do not confirm it. {every_trial.verdict}"
    )
    return replace(result, conclusion=verdict.LOOPHOLE, verdict=text)
