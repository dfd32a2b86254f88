"""The wind limit and silence, on real assessments of records that come as loggers send them."""

import time

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.times import SECOND_NS
from tests.support.bridges import T0, store
from tests.support.live import configured

TABLES = '[alerts]\nwind_limit_ms = 20\n[[sensor]]\nid = "W"\nkind = "wind"\n'


@pytest.fixture
def blow(tmp_path, monkeypatch):
    config = configured(tmp_path, TABLES)

    def blow(start_s, step_s, speeds, now_s=None):
        """The value of each alert that stands, just after these speeds have come."""
        time_ns = T0 + (start_s + step_s * np.arange(len(speeds))) * SECOND_NS
        now_ns = int(time_ns[-1]) + SECOND_NS if now_s is None else T0 + now_s * SECOND_NS
        monkeypatch.setattr(time, "time_ns", lambda: now_ns)
        store(config, Samples("W", time_ns, np.array(speeds, float), "speed"))
        return {alert["rule"]: alert["value"] for alert in assess(config)["alerts"]}

    return blow


def test_a_gust_at_the_start_of_a_window_is_no_storm(blow):
    assert blow(0, 1, [14] * 1200 + [26] * 3) == {}


def test_a_lull_at_the_start_of_a_window_does_not_end_a_storm(blow):
    assert blow(0, 1, [24] * 1200) == {"wind_limit": 24}
    assert blow(1200, 1, [15] * 3) == {"wind_limit": 24}
    assert blow(1203, 1, [15] * 300) == {}


def test_a_storm_inside_one_upload_is_told_and_then_clears(blow):
    assert blow(0, 600, [10, 10]) == {}
    assert blow(1200, 600, [10, 31, 35, 33, 28, 15]) == {"wind_limit": 35}
    assert blow(4800, 600, [12]) == {}


def test_short_bursts_raise_the_alert_too(blow):
    blow(0, 1, [35, 36] * 60)
    assert blow(600, 1, [35, 36] * 60) == {"wind_limit": 35.5}


def test_a_storm_of_last_week_is_not_told(blow):
    assert "wind_limit" not in blow(0, 600, [35, 10], now_s=7 * 86_400)


def test_a_stamp_ahead_of_the_clock_is_told_and_hides_no_storm(blow):
    assert blow(8 * 3600, 600, [3], now_s=0) == {"silence": 8 * 3600}
    assert blow(0, 600, [35, 35])["wind_limit"] == 35
