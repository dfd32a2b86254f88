"""However the results came about, InfluxDB ends up holding today's and no others."""

import numpy as np
import pytest

from spanwatch.schemas.times import DAY_NS, WINDOW_NS
from spanwatch.store.influx.lines import text_of
from tests.support.bridges import T0, oracle
from tests.support.loads import vehicles, wind

SECONDS = np.arange(0, 7200, 600)
LOADS = [
    *wind(SECONDS, speed=np.linspace(2, 13, 12), direction=80),
    vehicles(np.arange(0, 7200, 90), "1", "truck", 3, np.linspace(80, 300, 80)),
]


def test_a_backfill_draws_its_history_along_data_time(bridge):
    days = [bridge.record("A", day) for day in range(3)]
    bridge.tick(days[2])
    status = bridge.tick(days[0], days[1])

    windows, daily = map(bridge.database.table, ("stress_10min", "damage_daily"))
    starts = [T0 + day * DAY_NS + n * WINDOW_NS for day in range(3) for n in range(3)]
    assert [row["time"] for row in windows] == starts
    record = np.concatenate([day.values for day in days])
    for row, values in zip(windows, record.reshape(9, -1), strict=True):
        counted = oracle(values)
        assert (row["lowest_mpa"], row["highest_mpa"]) == (values.min(), values.max())
        assert row["mean_mpa"] == pytest.approx(values.mean())
        assert (row["cycles"], row["max_range_mpa"], row["damage"]) == pytest.approx(
            (counted["cycles"], counted["max_range_mpa"], counted["damage_measured"]), 1e-9, 0
        )
    assert [row["time"] for row in daily] == starts[::3]
    so_far = [oracle(record[: 1800 * n])["damage_measured"] for n in (1, 2, 3)]
    assert [row["damage_measured"] for row in daily] == pytest.approx(so_far, 1e-9, 0)
    figures = status["suspenders"]["A"]
    assert (daily[-1]["damage"], daily[-1]["beta"]) == (figures["damage"], figures["beta"])


def test_a_stream_with_a_correction_of_an_earlier_window_equals_one_publication(bridge):
    for minute in range(0, 56, 14):
        bridge.tick(bridge.record("A", 0, 14, minute))
    bridge.tick(bridge.record("A", 0, 2, 3, sd_mpa=60), bridge.record("A", 0, 3, 56))
    bridge.assert_as_if_published_once()


WHOLE_DAY = "[[exclude]]\nfrom = 2025-03-01\nto = 2025-03-02"
CHANGES = {
    "factor": {"suspender": "stress_factor = 40"},
    "replaced": {"suspender": "installed = 2025-03-02T00:10:00"},
    "excluded": {"more": WHOLE_DAY},
    "no valid sample": {"sensor": "valid_range = [1000, 2000]"},
    "site": {"site": "opened = 2000-01-01\ndeck_height_m = 50", "wind": "height_m = 10"},
}


def test_each_changed_setting_leaves_no_stale_point(bridge):
    bridge.tick(*LOADS, *(bridge.record(name, day) for name in "AB" for day in range(2)))
    for name, settings in CHANGES.items():
        before = bridge.database.results()
        bridge.configure(**settings)
        bridge.tick()
        assert bridge.database.results() != before, name
        if name == "no valid sample":
            assert bridge.database.table("stress_10min") == []
            assert bridge.database.table("damage_daily") == []
            assert not any("damage" in row for row in bridge.database.table("status_suspenders"))
        else:
            bridge.assert_as_if_published_once()


def test_a_removed_suspender_does_not_linger_and_comes_back_whole(bridge):
    bridge.tick(bridge.record("A", 0), bridge.record("B", 0))
    before = bridge.database.results()
    assert {"B", "GB"} <= {key[1] for key in before}

    bridge.configure(names=("A",))
    bridge.tick()
    after = bridge.database.results()
    assert not {"B", "GB"} & ({key[1] for key in after} | set(after.values()))
    offered = 'SHOW TAG VALUES FROM "sensor_10min" WITH KEY = "sensor" WHERE time > 0'
    assert [row["value"] for row in bridge.database.rows(offered)] == ["GA"]

    bridge.configure()
    bridge.tick()
    bridge.assert_as_if_published_once()


def test_an_alert_that_clears_leaves_the_table(bridge):
    def rules():
        return [row["rule"] for row in bridge.database.table("status_alerts")]

    bridge.configure(more="[alerts]\ndamage_warning = 1e-12")
    bridge.tick(bridge.record("A", 0))
    assert "damage" in rules()
    bridge.configure()
    status = bridge.tick()
    assert rules() == [alert["rule"] for alert in status["alerts"]]
    assert "damage" not in rules()


def test_awkward_names_stay_text(bridge):
    names = ('a "b, c=d', "back\\slash\\", "x' OR 1=1; --", "<b>吊索 $1 %41/é", "12", "true")
    lane, kind = 'north, "slow" \\', "a=b\\"
    bridge.configure(names=names)
    traffic = vehicles(np.arange(0, 1200, 30), lane, kind, 3, np.linspace(80, 300, 40))
    status = bridge.tick(traffic, *(bridge.record(name, 0, 10) for name in names))

    table = bridge.database.table
    for measurement in ("status_suspenders", "stress_10min", "damage_daily", "status_ranking"):
        assert sorted(text_of(row["suspender"]) for row in table(measurement)) == sorted(names)
    assert {row["sensor"] for row in table("status_suspenders")} == {f"G{name}" for name in names}
    assert table("status_bridge")[0]["bridge"] == status["bridge"] == names[0]
    assert [(row["lane"], row["class"]) for row in table("status_traffic_lanes")] == [(lane, kind)]

    bridge.configure(names=names[-2:])
    bridge.tick()
    assert {row["suspender"] for row in table("stress_10min")} == set(names[-2:])
