"""The tail of the binomial distribution, however far out."""

import math
import sys

_SMALLEST_EXACT = 1e-290


def log10_tail(wins: int, trials: int, chance: float) -> float:
    """log₁₀ of the probability of at least `wins` in `trials`."""
    from scipy.special import betainc

    if wins <= 0 or chance >= 1:
        return 0.0
    tail = float(betainc(wins, trials - wins + 1, chance))
    if tail > _SMALLEST_EXACT:
        return math.log10(tail)
    losses = trials - wins
    log_ways = math.lgamma(trials + 1) - math.lgamma(wins + 1) - math.lgamma(losses + 1)
    log_first = log_ways + wins * math.log(chance) + losses * math.log1p(-chance)
    # The terms shrink at least this fast; out here the geometric sum is at most 0.1% too large.
    ratio = losses / (wins + 1) * chance / (1 - chance)
    return (log_first - math.log1p(-ratio)) / math.log(10)


def probability(log10_p: float) -> float:
    """Never 0: below the range of a float, the smallest one is still an upper bound."""
    return max(float(10**log10_p), sys.float_info.min)


def format_probability(log10_p: float) -> str:
    if log10_p > -4:
        return f"{10**log10_p:.3g}"
    exponent = math.floor(log10_p)
    mantissa, carry = f"{10 ** (log10_p - exponent):.1e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"
