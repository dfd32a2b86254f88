import numpy as np
import pytest

from tests.support.loads import Site, assert_alike, counts, rows_of, vehicles

HOURS = np.arange(96) * 3600.0
DAYTIME = (HOURS / 3600 % 24 >= 6) & (HOURS / 3600 % 24 < 20)


def status_of(folder, *batches, **settings):
    return Site(folder, **settings).tick(*batches).traffic["T"]


@pytest.mark.parametrize("alive", [slice(24), slice(72, None), np.r_[:12, 84:96]])
@pytest.mark.parametrize("dead_as", [np.nan, -1, None])
def test_a_dead_lane_is_taken_at_its_own_flow(tmp_path, alive, dead_as):
    second = counts(HOURS, dead_as or 0, "2")
    second.count[alive] = 300
    status = status_of(
        tmp_path, counts(HOURS, 300, "1"), second if dead_as else rows_of(second, alive)
    )
    assert (status["vehicles"], status["vehicles_per_day"]) == (36_000, pytest.approx(14_400))
    assert [h["vehicles_per_hour"] for h in status["daily_profile"]] == pytest.approx([600] * 24)
    assert [lane["observed_days"] for lane in status["lanes"].values()] == pytest.approx([4, 1])


def test_a_lane_that_was_dead_at_night_is_not_given_the_flow_of_the_day(tmp_path):
    flow = np.where(DAYTIME, 300.0, 20)
    second = np.where(DAYTIME | (HOURS < 86_400), flow, np.nan)
    status = status_of(tmp_path, counts(HOURS, flow, "1"), counts(HOURS, second, "2"))
    assert status["vehicles_per_day"] == pytest.approx(2 * flow[:24].sum())


def test_a_lane_or_class_with_no_row_for_an_empty_interval_is_empty(tmp_path):
    rows = counts(HOURS, 300, "1", "car"), counts(HOURS[DAYTIME], 50, "2", "car")
    status = status_of(
        tmp_path, *rows, counts(HOURS[::48], 2, "1", "crane"), traffic="interval_s = 3600"
    )
    assert status["vehicles_per_day"] == pytest.approx(7200 + 14 * 50 + 1)


def test_a_lane_that_opens_only_in_the_peak_is_not_made_up(tmp_path):
    peak = HOURS[np.isin(HOURS / 3600 % 24, [7, 8, 9])]
    status = status_of(tmp_path, counts(HOURS, 100, "1"), counts(peak, 600, "2"))
    assert status["vehicles_per_day"] == pytest.approx(4200)


def test_a_renamed_lane_is_not_counted_twice(tmp_path):
    old = [counts(HOURS[:48], 300, lane) for lane in "12"]
    new = [counts(HOURS[48:], 300, lane) for lane in "AB"]
    assert status_of(tmp_path, *old, *new)["vehicles_per_day"] == pytest.approx(14_400)


def test_a_dead_class_is_taken_at_its_own_flow(tmp_path):
    lorries = counts(HOURS, np.where(HOURS < 86_400, 100, np.nan), "", "lorry")
    status = status_of(tmp_path, counts(HOURS, 300, "", "car"), lorries)
    assert status["vehicles_per_day"] == pytest.approx(9600)


def test_a_dead_lane_of_single_vehicles_does_not_make_the_road_free(tmp_path):
    seconds = np.arange(0, 3 * 86_400, 12.0)
    status = status_of(tmp_path, vehicles(seconds, "1"), vehicles(seconds[:7200], "2"))
    assert (status["vehicles_per_day"], status["busy_share"]) == pytest.approx((14_400, 1), 1e-4)


@pytest.mark.parametrize("make", [lambda at, lane: counts(at, 40 + at % 7, lane), vehicles])
def test_dead_lanes_do_not_depend_on_how_the_record_came(tmp_path, make):
    rng, seconds = np.random.default_rng(1), np.arange(0, 40 * 86_400, 1800.0)
    spells = np.repeat(rng.random((3, 96)) < [[0.9], [0.5], [0.1]], 20, axis=1)
    lanes = [make(seconds[on], lane) for lane, on in zip("123", spells, strict=True)]
    pieces = [rows_of(b, rows) for b in lanes for rows in np.array_split(range(len(b.time_ns)), 4)]
    site = Site(tmp_path / "pieces")
    for number in rng.permutation(len(pieces)):
        results = site.tick(pieces[number])
    assert_alike(results.traffic["T"], status_of(tmp_path / "whole", *lanes))
