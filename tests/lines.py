"""Small graphs that many tests build."""

import lrspin_des as lr


def line(*parts, period=None):
    """Entities in a row. A dict between two of them is the flight that joins them."""
    lab, previous, flight = lr.Apparatus(period), parts[0], {}
    for part in parts[1:]:
        if isinstance(part, dict):
            flight = part
        else:
            previous, flight = lab.connect(previous, part, **flight), {}
    return lab


def clicks(apparatus, emissions, seed=1, engine="compiled", **options):
    return lr.simulate(apparatus, emissions, seed=seed, engine=engine, **options).clicks


def assert_equal_logs(one, other):
    assert len(one.clicks) > 0
    assert one.clicks.equals(other.clicks)
    assert one.settings.equals(other.settings)
    assert one.info == other.info
