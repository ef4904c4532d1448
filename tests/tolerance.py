"""Two-sided comparisons whose tolerance is the standard error."""

import numpy as np

SIGMAS = 4


def assert_within_error(measured, expected, error):
    assert np.size(measured) > 0
    z = (np.asarray(measured, float) - expected) / error
    assert np.all(np.abs(z) <= SIGMAS), f"{measured} against {expected}: z = {z}"


def assert_frequencies(counts, total, probabilities):
    """Binomial counts against their probabilities. One count of slack covers rare outcomes."""
    assert total > 0
    expected = total * np.asarray(probabilities, float)
    error = np.sqrt(np.abs(expected * (1 - expected / total)))
    assert_within_error(counts, expected, error + np.where(expected > 1e-6, 1 / SIGMAS, 1e-6))
