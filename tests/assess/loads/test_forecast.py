"""From samples to the yearly rate, through the whole assessment."""

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from tests.support.bridges import A, bridge, signal, store
from tests.support.loads import counts, wind

LOADS = '[[sensor]]\nid = "W"\nkind = "wind"\n[[sensor]]\nid = "T"\nkind = "traffic"\n'
WINDOWS_A_YEAR = 365 * 144


def swaying(speeds_ms, lorries):
    """A second's samples: 20 MPa for each lorry, then 200 cycles of 0.3·U² in each window."""
    values = np.zeros((len(speeds_ms), 600))
    values[:, 1:200:2] = 20 * (np.arange(100) < np.reshape(lorries, (-1, 1)))
    values[:, 200::2] = 0.3 * speeds_ms[:, None] ** 2
    return signal(values.ravel(), rate_hz=1)


def true_rate(speeds_ms, lorries):
    return np.mean(lorries * 20.0**3 + 200 * (0.3 * speeds_ms**2) ** 3) / A * WINDOWS_A_YEAR


@pytest.mark.parametrize("calm_below_ms", [6, 9])
def test_stress_from_a_calm_spell_gives_the_long_run_rate(tmp_path, calm_below_ms):
    config = bridge(tmp_path, site="axis_deg = 0", more=LOADS)
    speeds = 8 * np.random.default_rng(1).weibull(2, 6000)
    spell = np.flatnonzero(speeds < calm_below_ms)[:288]
    speeds = np.append(speeds[spell], np.delete(speeds, spell))
    store(
        config, swaying(speeds[:288], 30), *wind(np.arange(6000) * 600, speed=speeds, direction=90)
    )
    figures, truth = assess(config)["suspenders"]["S"], true_rate(speeds, 30)
    assert figures["damage_measured"] / 2 * 365 < truth / 10
    assert figures["damage_per_year"] == pytest.approx(truth, rel=0.05)
    dead_calm = np.mean(speeds < 0.5)  # so rare that the spell may hold only minutes of it
    assert -1e-9 < figures["filled_share"] - np.mean(speeds >= calm_below_ms) < dead_calm + 1e-9
    assert figures["traffic_share"] == pytest.approx(true_rate(0 * speeds, 30) / truth, rel=0.06)
    assert (figures["rate_method"], "scenarios_filled" in figures["caveats"]) == ("scenarios", True)


def test_loads_that_come_late_change_the_rate_only_by_what_they_add(tmp_path):
    config, rng = bridge(tmp_path, site="axis_deg = 0", more=LOADS), np.random.default_rng(2)
    speeds, busy = 6 * rng.weibull(2, 144), np.arange(144) >= 100
    store(config, swaying(speeds, 20 + 60 * busy))
    observed = assess(config)["suspenders"]["S"]
    seconds = np.arange(144) * 600
    store(config, *wind(seconds, speed=speeds, direction=90), counts(seconds, 20 + 60 * busy))
    weighted = assess(config)["suspenders"]["S"]
    assert (observed["rate_method"], weighted["rate_method"]) == ("observed", "scenarios")
    # The interval between two windows counts for the later, so two cells differ by a second.
    assert weighted["damage_per_year"] == pytest.approx(observed["damage_per_year"], rel=2 / 86_400)
    store(config, counts(86_400 + np.arange(14_400) * 600, 80))
    rows = assess(config)["suspenders"]["S"]["scenarios"]
    assert sum(row["share"] for row in rows if row["traffic"] == "busy") > 0.99
