"""Slips in bridge.toml that would make a suspender look safe."""

import numpy as np
import pytest

from spanwatch.assess.configuration import advice
from tests.support.bridges import assessed, bridge, signal
from tests.support.commands import run


@pytest.mark.parametrize(("size", "is_odd"), [(4e-5, True), (40, False), (5800, True)])
def test_a_range_that_no_suspender_has_is_a_caveat(tmp_path, size, is_odd):
    figures, _ = assessed(tmp_path, signal([0, size] * 50))
    assert ("implausible_range" in figures["caveats"]) == is_odd
    (tmp_path / "a.csv").write_text("G\n" + f"0\n{size}\n" * 50)
    assert ("Channels with" in run("count", tmp_path / "a.csv", "--scale", 1).err) == is_odd


def test_an_opening_after_the_data_counts_no_past_and_says_so(tmp_path):
    figures, _ = assessed(tmp_path, signal([0, 40] * 50), site="opened = 2190-01-01")
    assert figures["caveats"] == ["earlier_service_not_counted"]
    assert "in the future" in advice(bridge(tmp_path, site="opened = 2190-01-01"))[0]


def test_a_logarithm_for_a_and_a_modulus_in_ksi_are_questioned(tmp_path):
    strain = '[[sensor]]\nid = "E"\nkind = "strain"\nunit = "microstrain"\n'
    strain += '[[suspender]]\nid = "T"\nsensor = "E"\nmodulus_mpa = 29000\ncurve = "aashto:E"'
    config = bridge(tmp_path, site="opened = 2000-01-01", curve='"m=3,a=12.9"', more=strain)
    curve, modulus = advice(config)
    assert "logarithm" in curve and "29000" in modulus


def test_an_embedded_archive_left_behind_is_named(tmp_path):
    assessed(tmp_path, signal([0, 40] * 50))
    table = '[influxdb]\nurl = "http://127.0.0.1:1"\ndatabase = "x"'
    assert "spanwatch migrate" in advice(bridge(tmp_path, more=table))[-1]


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_forecast_that_rests_on_a_stuck_anemometer_says_so(tmp_path, is_stuck):
    speeds = np.full(60, 3.0) if is_stuck else np.linspace(2, 4, 60)
    wind = signal(speeds, 1 / 600, sensor="W", role="speed")
    stress = signal(np.tile([0, 40], 18_000))
    figures, _ = assessed(tmp_path, stress, wind, more='[[sensor]]\nid = "W"\nkind = "wind"')
    assert ("wind_stuck" in figures["caveats"]) == is_stuck


def test_a_suspender_that_is_not_yet_assessed_is_listed_as_unknown(tmp_path):
    assessed(tmp_path, signal([0, 40] * 50))
    new = '[[suspender]]\nid = "NEW"\nsensor = "G"\ncurve = "dnv:{}"'
    bridge(tmp_path, more=new.format("D"))
    status = run("status", "--json", "--config", tmp_path / "bridge.toml").json
    assert status["suspenders"]["NEW"]["state"] == "unknown"
    bridge(tmp_path, more=new.format("Z"))
    assert "suspender 'NEW', curve:" in run("status", "--config", tmp_path / "bridge.toml").err


def test_an_audit_of_nothing_claims_no_agreement(tmp_path):
    bridge(tmp_path)
    printed = run("audit", "--config", tmp_path / "bridge.toml").out
    assert "nothing was checked" in printed and "agree to" not in printed
