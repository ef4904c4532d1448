"""Runs drawn with plain NumPy, so that the analysis is tested apart from the simulator."""

import numpy as np
import pandas as pd

from lrspin_des import load

PERIOD = 1000
UNIT = 10
ALICE_DEGREES, BOB_DEGREES = np.array([0, 90]), np.array([45, 135])
SINGLET_FORM = "-E00 + E01 - E10 - E11"


def log_of(settings, outcomes, delays=0, starts=None):
    """Each argument has a row for each station. An outcome of 0 is no click."""
    starts = np.arange(settings.shape[1]) * PERIOD if starts is None else starts
    marks = pd.DataFrame(
        {
            "time": np.tile(starts, 2),
            "station": pd.Categorical.from_codes(np.repeat([0, 1], len(starts)), ["alice", "bob"]),
            "setting": settings.ravel(),
        }
    )
    arrival = (starts + 100 + np.broadcast_to(delays, settings.shape)).ravel()
    clicks = marks.assign(time=arrival, outcome=outcomes.ravel())[outcomes.ravel() != 0]
    return load(*(each.sort_values("time", kind="stable") for each in (clicks, marks)))


def singlet(seed, pairs, efficiency=1.0):
    random = np.random.default_rng(seed)
    settings = random.integers(0, 2, (2, pairs))
    angle = np.radians(ALICE_DEGREES[settings[0]] - BOB_DEGREES[settings[1]])
    a = random.choice([-1, 1], pairs)
    b = np.where(random.random(pairs) < (1 - np.cos(angle)) / 2, a, -a)
    return settings, np.stack([a, b]) * (random.random((2, pairs)) < efficiency)


def larsson_gill(seed, pairs, fraction=0.485):
    """Local, exactly on the CHSH bound, and with delays that depend on the setting."""
    random = np.random.default_rng(seed)
    settings = random.integers(0, 2, (2, pairs))
    angles = np.stack([ALICE_DEGREES[settings[0]], BOB_DEGREES[settings[1]]])
    turn = (random.uniform(0, 360, pairs) - angles) % 360
    delays = UNIT * ((turn % 180 < 45).astype(int) - (turn % 180 >= 135))
    return settings, np.where(turn < 180, 1, -1), delays * (random.random(pairs) < fraction)
