"""What the figures prove, in plain words."""

import math

from lrspin_des.bell.binomial import format_probability
from lrspin_des.bell.diagnostics import local_bound, share_for_local_model
from lrspin_des.bell.inequalities import LOCAL_BOUND
from lrspin_des.bell.results import Analysis, Chsh, ClauserHorne, Eberhard

UNTESTED = "untested"
NO_VIOLATION = "no violation"
LOOPHOLE = "loophole"
BEYOND_LOOPHOLE = "beyond loophole"
VIOLATION = "violation"

STANDARD_ERRORS = 3
LEVEL = 0.05
SECOND_LEVEL = 0.001
"""For the test that does not suit the experiment, so that trying both adds few false alarms."""

_REMEDY = "Only a count of every trial can rule that out."
_NO_P_VALUE = "There is no p-value that allows for memory unless every trial is counted."
_PROVIDED = (
    "provided that each setting was chosen half of the time, and that no window or slot holds "
    "clicks of different trials"
)
_ASSUMPTIONS = (
    "The data cannot show that the stations were spacelike separated, that the settings were "
    "free and random, or that the analysis was fixed beforehand; the conclusion assumes all three."
)


def quoted(chsh: Chsh) -> str:
    return f"S = {chsh.s:.3f} ± {chsh.error:.3f}"


def percent(share: float) -> str:
    """Never rounded up to 100%, which would say that nothing was lost."""
    text = f"{100 * share:.3g}"
    return "over 99.9%" if text == "100" and share < 1 else f"{text}%"


def of_coincidences(result: Analysis, chsh: Chsh, cautious: Chsh) -> tuple[str, str]:
    """`cautious` has made-up counts added, so that a handful of pairs cannot look certain."""
    least = cautious.s - STANDARD_ERRORS * cautious.error
    if least <= LOCAL_BOUND:
        how = "is not above 2"
        if chsh.s > LOCAL_BOUND:
            how = "is above 2 by no more than chance allows with so few coincidences"
        return NO_VIOLATION, f"No violation: {quoted(chsh)} {how}."
    opening = f"{quoted(chsh)} is above 2"
    limit = result.larsson_gill
    if limit is None:
        return LOOPHOLE, (
            f"{opening}, but a local model could produce this through discarded events: only "
            f"coincidences were counted, and keeping {percent(share_for_local_model(chsh.s))} of "
            f"the pairs or fewer is enough. {_REMEDY} {_ASSUMPTIONS}"
        )
    kept = f"with {percent(limit.kept)} of the pairs kept"
    if limit.kept != result.kept:
        kept += " at the worst setting pair"
    # The share kept is measured too, and a model that sits on the bound must not pass by its noise.
    share_error = limit.kept * math.sqrt((3 - limit.kept) / result.coincidences)
    if least <= local_bound(limit.kept - STANDARD_ERRORS * share_error):
        return LOOPHOLE, (
            f"{opening}, but a local model could produce this through discarded events: if the "
            f"setting affects when or whether a detector clicks, then {kept} it can reach "
            f"S = {limit.bound:.3f} (the Larsson-Gill bound). {_REMEDY} {_ASSUMPTIONS}"
        )
    return BEYOND_LOOPHOLE, (
        f"{opening}, and above the {limit.bound:.3f} that a local model can reach {kept} (the "
        "Larsson-Gill bound), so discarded events do not explain it, "
        f"{_PROVIDED}. {_NO_P_VALUE} {_ASSUMPTIONS}"
    )


def of_single_detectors(found: ClauserHorne, window_sum: ClauserHorne | None) -> tuple[str, str]:
    """`window_sum` is None on a grid of slots, which delays cannot exploit."""
    value = f"the Clauser-Horne value is {found.value:.4g} ± {found.error:.2g}"
    if found.value <= STANDARD_ERRORS * found.error:
        return NO_VIOLATION, f"No violation: with one detector a side, {value}."
    opening = f"With one detector a side, {value}, above 0"
    if window_sum and window_sum.value <= STANDARD_ERRORS * window_sum.error:
        return LOOPHOLE, (
            f"{opening}, but a local model could produce this through discarded events: delays "
            "that depend on the setting can break that bound under a common window, and the "
            f"window sum shows no violation. {_REMEDY} {_ASSUMPTIONS}"
        )
    safeguard = "the window sum is too" if window_sum else "the slots are fixed"
    return BEYOND_LOOPHOLE, (
        f"{opening}, and {safeguard}, so discarded events do not explain it, "
        f"{_PROVIDED}. {_NO_P_VALUE} {_ASSUMPTIONS}"
    )


def of_trials(
    chsh: Chsh, log10_p: float, eberhard: Eberhard, mostly_empty: bool, stated: bool
) -> tuple[str, str]:
    """Trials with no click drown the CHSH game in noise, so Eberhard's test leads if most are.

    `stated` is False for a table that does not say whether it holds every trial.
    """
    tests = [
        (log10_p, f"{quoted(chsh)}, and the CHSH game gives"),
        (eberhard.log10_p_value, f"J = {eberhard.j:.4g}, and Eberhard's test gives"),
    ]
    if mostly_empty:
        tests.reverse()
    findings = [f"{text} p = {format_probability(log10)}" for log10, text in tests]
    for (log10, _), finding, level in zip(tests, findings, (LEVEL, SECOND_LEVEL), strict=True):
        if log10 < math.log10(level):
            text = f"A violation with every trial counted: {finding}, allowing for memory."
            if not stated:
                text += (
                    " This holds only if the table has every trial; if it has only coincidences, "
                    "a local model could produce it through discarded events."
                )
            return VIOLATION, f"{text} {_ASSUMPTIONS}"
    found = "; ".join(findings) if mostly_empty else findings[0]
    return NO_VIOLATION, f"No violation with every trial counted: {found}."
