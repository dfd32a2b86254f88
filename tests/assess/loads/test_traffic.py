import numpy as np
import pytest

from spanwatch.assess.loads import traffic_windows
from spanwatch.loads.weights import WeightLaw
from tests.support.loads import DAY0, Site, counts, vehicles

HOURS = np.arange(48) * 3600.0
BUSY = (HOURS / 3600 % 24 >= 10) & (HOURS / 3600 % 24 < 20)


def test_wus_two_days_are_busy_for_ten_hours_in_each(tmp_path):
    fast, slow = counts(HOURS, np.where(BUSY, 360, 110), "1"), counts(HOURS, 90 + 210 * BUSY, "2")
    results = Site(tmp_path, site='timezone = "Asia/Shanghai"').tick(fast, slow)
    status = results.traffic["T"]
    assert (status["vehicles"], status["vehicles_per_day"]) == (18_800, pytest.approx(9400))
    assert (status["busy_share"], status["free_share"]) == pytest.approx((10 / 24, 14 / 24))
    assert (status["free_flow_per_hour"], status["busy_flow_per_hour"]) == pytest.approx((100, 330))
    profile = [hour["vehicles_per_hour"] for hour in status["daily_profile"]]
    assert profile == pytest.approx([660] * 4 + [200] * 14 + [660] * 6)
    assert results.climate.busy_factor == pytest.approx(3.3)


def test_a_flow_at_the_threshold_is_free_and_a_missing_lane_does_not_halve_it(tmp_path):
    one, other = counts(HOURS[:3], [200, 201, 300], "1"), counts(HOURS[:3], [200, 200, np.nan], "2")
    assert Site(tmp_path).tick(one, other).traffic["T"]["busy_share"] == pytest.approx(2 / 3)


def test_bad_counts_are_not_taken_for_an_empty_road(tmp_path):
    results = Site(tmp_path, traffic="missing = [9999]").tick(counts(HOURS[:4], [100, -1, 9999, 0]))
    assert results.traffic["T"]["vehicles_per_day"] == pytest.approx(1200)
    assert results.sensors["T"]["flags"] == {"error_code": 1, "out_of_range": 1}


def test_classes_have_a_share_in_each_lane(tmp_path):
    rows = [("1", "car", 90), ("1", "lorry", 10), ("2", "car", 50), ("2", "lorry", 50)]
    batches = [counts(HOURS + n, count, lane, name) for n, (lane, name, count) in enumerate(rows)]
    status = Site(tmp_path).tick(*batches).traffic["T"]
    assert status["classes"]["lorry"]["share"] == pytest.approx(0.3)
    assert status["lanes"]["2"]["classes"] == {"car": 0.5, "lorry": 0.5}
    assert status["vehicles_per_day"] == pytest.approx(4800, rel=1e-4)


def test_totals_that_were_stored_before_their_classes_are_not_counted_twice(tmp_path):
    site = Site(tmp_path, traffic='class_columns = { car = "a", lorry = "b" }')
    classes = counts(HOURS[:24], 80, "", "car"), counts(HOURS[:24], 20, "", "lorry")
    assert site.tick(counts(HOURS, 100), *classes).traffic["T"]["vehicles"] == 4800


def test_quarter_hours_are_spread_over_the_windows(tmp_path):
    site = Site(tmp_path, traffic='stamp = "end"')
    site.tick(counts([900, 1800], [30, 90]))
    with site.ledger() as ledger:
        windows = traffic_windows(ledger, "T", DAY0)
    assert windows.vehicles == pytest.approx([20, 40, 60])
    assert windows.busy.tolist() == [False, True, True]


def test_over_six_hours_between_vehicles_is_a_gap_and_so_is_an_exclusion(tmp_path):
    seconds = np.array([0, 6, 7, 13.01, 15.01]) * 3600
    site = Site(tmp_path)
    assert site.tick(vehicles(seconds)).traffic["T"]["observed_days"] == pytest.approx(9 / 24)
    site.configure(more="[[exclude]]\nfrom = 2025-03-01T14:00:00\nto = 2025-03-01T14:30:00")
    assert site.tick().traffic["T"]["observed_days"] == pytest.approx(8.5 / 24)


def test_single_vehicles_are_busy_by_the_mean_of_their_lanes(tmp_path):
    seconds = np.append(np.arange(0, 3600, 12), np.arange(3600, 7201, 6))  # 300, then 600 an hour
    status = (
        Site(tmp_path).tick(vehicles(seconds, np.resize(["1", "2"], len(seconds)))).traffic["T"]
    )
    assert (status["busy_share"], status["busy_flow_per_hour"]) == pytest.approx((0.5, 300))


def test_weighed_vehicles_beside_counts_give_the_weights_and_are_not_counted_again(tmp_path):
    weights_t = np.random.default_rng(1).normal(50, 8, 2000)
    weighed = vehicles(np.arange(2000) * 60.0, axles=6, weight=weights_t)
    status = Site(tmp_path, traffic='unit = "t"').tick(counts(HOURS, 100), weighed).traffic["T"]
    weight = status["classes"]["6"]["weight"]
    assert (status["vehicles"], weight["distribution"]) == (4800, "normal")
    assert weight["mean_kn"] == pytest.approx(weights_t.mean() * 9.80665)
    assert WeightLaw.of(weight["components"]).sd_kn == pytest.approx(weights_t.std() * 9.80665)
    for row in weight["histogram"]:
        assert row["share"] == pytest.approx(row["fitted_share"], abs=0.025)


@pytest.mark.filterwarnings("error")
def test_a_vehicle_with_a_bad_weight_has_still_crossed(tmp_path):
    weights, names = [15, 0, -1, 1e308, np.nan], ["V1", "V1", "V1", "V1", ""]
    results = Site(tmp_path).tick(vehicles(np.arange(5), "", names, weight=weights))
    classes = results.traffic["T"]["classes"]
    assert (results.traffic["T"]["vehicles"], results.sensors["T"]["rejected"]) == (5, 3)
    assert classes["V1"]["weight"] is None and "not 1" in classes["V1"]["weight_reason"]
    assert classes["unclassified"]["share"] == 0.2


def test_heavy_vehicles_too_few_for_a_peak_are_named(tmp_path):
    rng = np.random.default_rng(1)
    weights = np.append(rng.lognormal(2.7, 0.2, 1492), rng.normal(500, 30, 8))
    status = Site(tmp_path).tick(vehicles(np.arange(1500) * 60.0, axles=2, weight=weights))
    assert f"SD is {weights.std():.3g} kN" in status.traffic["T"]["classes"]["2"]["weight_reason"]
