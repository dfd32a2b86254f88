"""A narrow spectrum at a curve's cut-off, as a resonating rod gives. One bin then decides."""

import numpy as np
import pytest

from spanwatch import count_cycles, curve, reliability_index
from spanwatch.assess.engine import assess
from spanwatch.schemas.times import DAY_NS
from tests.support.bridges import T0, assessed, bridge, signal

NAME = "en1993-1-9:71"  # its cut-off is 28.7 MPa
SETTINGS = {"site": "opened = 2015-01-01", "curve": f'"{NAME}"'}


def swings(low, high):
    ranges = np.random.default_rng(1).uniform(low, high, 3000)
    return np.column_stack([0 * ranges, ranges]).ravel()


@pytest.mark.parametrize(("low", "high"), [(26, 28.95), (28.6, 28.99)])
def test_the_index_is_that_of_the_exact_ranges(tmp_path, low, high):
    values = swings(low, high)
    figures, _ = assessed(tmp_path, signal(values), suspender="prior_damage = 0.1", **SETTINGS)
    ranges, counts = count_cycles(values)
    counts = counts * figures["damage"] / curve(NAME).damage(ranges, counts)
    assert figures["beta"] == pytest.approx(
        reliability_index(ranges, counts, curve(NAME)), abs=0.03
    )


def test_prior_damage_makes_no_suspender_safer_that_shows_no_damage(tmp_path):
    samples = signal(swings(15, 22))
    without, _ = assessed(tmp_path / "a", samples, **SETTINGS)
    stated, _ = assessed(tmp_path / "b", samples, suspender="prior_damage = 0.1", **SETTINGS)
    assert (without["damage"], stated["damage"]) == (0, 0.1)
    assert stated["beta"] < without["beta"]


def test_a_new_curve_on_stored_histograms_is_not_too_kind(tmp_path):
    keep = "[store]\nkeep_samples_days = 1\nkeep_largest_events = 0"
    values = swings(26, 28.95)
    assessed(tmp_path, signal(values), signal([0, 1], start_ns=T0 + 5 * DAY_NS), more=keep)
    figures = assess(bridge(tmp_path, more=keep, **SETTINGS))["suspenders"]["S"]
    exact = curve(NAME).damage(*count_cycles(values))
    assert exact <= figures["damage_measured"] < 5 * exact
