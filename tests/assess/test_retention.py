"""Once samples are gone, nothing may erase their damage."""

import numpy as np
import pytest

from spanwatch.assess.audit import audit
from spanwatch.assess.engine import assess
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.schemas.times import DAY_NS, WINDOW_NS
from spanwatch.store.influx.connection import Connection
from spanwatch.store.opening import open_archive
from spanwatch.store.spans import ALL_TIME
from tests.support.bridges import T0, bridge, figures, like, oracle, part, signal, store

KEEP = "[store]\nkeep_samples_days = 1\nkeep_largest_events = 1\n"
VALUES = np.random.default_rng(0).normal(0, 12, 4 * 4320).round(2)
VALUES[3000:3003] = [100, 200, 100]  # in window 100
WHOLE = signal(VALUES, rate_hz=0.05)


def stored_windows(config):
    with open_archive(config) as archive:
        pieces = list(archive.samples("G", ALL_TIME))
    return sorted({int(w) for piece in pieces for w in (piece.time_ns - T0) // WINDOW_NS})


@pytest.fixture
def thinned(tmp_path, archive_toml):
    """Gives the settings of a bridge whose first two days of samples were dropped."""
    config = bridge(tmp_path, more=KEEP + archive_toml)
    store(config, WHOLE)
    assess(config)
    return lambda **settings: bridge(tmp_path, more=KEEP + archive_toml, **settings)


def test_samples_are_kept_unless_the_user_says_otherwise(tmp_path):
    config = bridge(tmp_path)
    store(config, WHOLE)
    assess(config)
    assert len(stored_windows(config)) == 4 * 144


def test_old_samples_go_but_for_those_around_the_largest_event(thinned):
    assert stored_windows(thinned()) == [99, 100, 101, *range(288, 576)]


def test_a_rebuild_keeps_their_damage(thinned):
    before = figures(assess(thinned()))
    assert before["/suspenders/S/damage_measured"] == pytest.approx(
        oracle(VALUES)["damage_measured"]
    )
    assert figures(assess(thinned(), rebuild=True)) == like(before)
    finding = audit(thinned())["S"]
    assert (finding["agrees"], finding["windows_without_samples"]) == (True, 285)


def test_a_late_fragment_is_set_aside_reported_and_kept(thinned):
    before = assess(thinned())["suspenders"]["S"]
    store(thinned(), signal(np.arange(500) % 2, rate_hz=1, start_ns=T0 + 5 * WINDOW_NS + 7))
    status = assess(thinned())
    assert status["suspenders"]["S"]["damage_measured"] == before["damage_measured"]
    assert "late_data_set_aside" in status["suspenders"]["S"]["caveats"]
    assert status["sensors"]["G"]["flags"]["set_aside"] == 500
    assert 5 in stored_windows(thinned())


def test_a_window_sent_again_whole_is_counted_and_dropped_again(thinned):
    before = figures(assess(thinned()))
    store(thinned(), part(WHOLE, slice(10)))
    assert "late_data_set_aside" in assess(thinned())["suspenders"]["S"]["caveats"]
    store(thinned(), part(WHOLE, slice(90)))
    assert figures(assess(thinned())) == like(before)
    assert stored_windows(thinned())[0] == 99


def test_old_data_that_was_never_seen_is_counted_before_it_goes(thinned):
    store(thinned(), signal([0, 150, 0], start_ns=T0 - 9 * DAY_NS))
    found = assess(thinned())["suspenders"]["S"]
    expected = oracle(np.append([0, 150, 0], VALUES))["damage_measured"]
    assert found["damage_measured"] == pytest.approx(expected, rel=1e-9, abs=0)
    assert stored_windows(thinned())[0] == 99


def test_a_changed_curve_and_factor_work_from_the_histograms(thinned):
    config = thinned(curve='"en1993-1-9:56"', suspender="stress_factor = 1.3")
    found = assess(config)["suspenders"]["S"]
    ranges, cycles = count_cycles(VALUES * 1.3)
    assert found["cycles"] == cycles.sum()
    expected = curve("en1993-1-9:56").damage(ranges, cycles)
    assert found["damage_measured"] == pytest.approx(expected, rel=0.005)
    assert "setting_not_applied" not in found["caveats"]


def test_a_setting_that_needs_the_samples_is_named_until_it_is_taken_back(thinned):
    status = assess(thinned(sensor="despike = true\nrezeroed = [2025-03-01T00:05:00Z]"))
    assert status["sensors"]["G"]["settings_not_applied"] == ["despike", "rezeroed"]
    assert "setting_not_applied" in status["suspenders"]["S"]["caveats"]
    assert assess(thinned())["sensors"]["G"]["settings_not_applied"] == []


def test_samples_that_influxdb_expires_by_itself_keep_their_damage(tmp_path, influx_toml):
    config = bridge(tmp_path, more=influx_toml)
    store(config, WHOLE)
    before = assess(config)["suspenders"]["S"]
    connection = Connection(config.influxdb)
    connection.query(f"DELETE FROM samples WHERE time < {T0 + DAY_NS + WINDOW_NS // 2}")
    connection.query("DELETE FROM marks")
    connection.close()
    after = assess(config, rebuild=True)["suspenders"]["S"]
    assert after["damage_measured"] == pytest.approx(before["damage_measured"], rel=1e-9, abs=0)
    assert after["observed_days"] == before["observed_days"]


@pytest.mark.parametrize("marker", [np.nan, -9999])
def test_missing_values_at_the_same_stamps_erase_nothing(tmp_path, archive_toml, marker):
    config = bridge(tmp_path, sensor="missing = [-9999]", more=KEEP + archive_toml)
    store(config, WHOLE)
    before = assess(config)["suspenders"]["S"]
    store(config, signal(np.full(len(VALUES), marker), rate_hz=0.05, codes=(-9999,)))
    after = assess(config)["suspenders"]["S"]
    assert after["damage_measured"] == pytest.approx(before["damage_measured"], rel=1e-9)
    assert "late_data_set_aside" in after["caveats"]
