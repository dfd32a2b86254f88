import numpy as np
import pytest
from scipy import stats

from spanwatch.schemas.errors import SpanwatchError
from spanwatch.simulate.automaton import drive, lengths_cells
from spanwatch.simulate.demo.layout import FILES
from spanwatch.simulate.traffic import Lane, Traffic, cross, draw_fleet
from spanwatch.simulate.traffic_sources import read_traffic

WAYS = [{"slow": -7.9, "fast": -4.1}, {"slow": 7.9, "fast": 4.1}]
WU = read_traffic(FILES / "traffic.toml")


def crowd(lanes, seed, speed_ms=25):
    """More vehicles than the lanes can take."""
    rng = np.random.default_rng(seed)
    count = 200 * lanes
    home, lorry = rng.integers(lanes, size=count), rng.random(count) < 0.4
    arrival_s = np.sort(rng.random(count)) * 300
    road = {"lanes": lanes, "road_m": 800, "speed_ms": speed_ms, "seconds": 1500}
    return drive(arrival_s, home, lorry, **road, seed=seed), lengths_cells(lorry)


@pytest.mark.parametrize(("lanes", "speed_ms"), [(1, 25), (2, 7), (2, 25), (3, 42), (4, 25)])
def test_no_two_vehicles_overlap_and_none_passes_through_another(lanes, speed_ms):
    moves, length = crowd(lanes, seed=lanes, speed_ms=speed_ms)
    order = np.lexsort((moves.from_cell, moves.to_lane, moves.second))
    together = np.diff(moves.second[order] * lanes + moves.to_lane[order]) == 0
    for front in (moves.from_cell, moves.to_cell):
        assert (np.diff(front[order]) >= length[moves.vehicle[order]][1:])[together].all()
    assert (moves.to_cell >= moves.from_cell).all()
    assert (moves.to_lane != moves.from_lane).any() == (lanes > 1)
    assert np.abs(moves.to_lane - moves.from_lane).max() <= 1


def test_every_vehicle_drives_the_whole_road_without_a_jump():
    moves, length = crowd(2, seed=1)
    driven = np.bincount(moves.vehicle, moves.to_cell - moves.from_cell)
    assert len(driven) == len(length) and (driven >= 800 / 2.5).all()
    order = np.argsort(moves.vehicle, kind="stable")
    same = np.diff(moves.vehicle[order]) == 0
    assert (moves.from_cell[order][1:] == moves.to_cell[order][:-1])[same].all()


def test_a_car_overtakes_a_lorry_and_returns_to_its_lane():
    lorry, road = np.array([True, False]), {"lanes": 2, "road_m": 3000, "speed_ms": 25}
    moves = drive(np.array([0.0, 3]), np.zeros(2, np.int64), lorry, **road, seconds=200, seed=1)
    car_lanes = moves.to_lane[moves.vehicle == 1]
    assert moves.vehicle[-1] == 0
    assert (car_lanes[0], car_lanes.max(), car_lanes[-1]) == (0, 1, 0)


@pytest.mark.parametrize(("state", "per_hour"), [("free", (90, 110)), ("busy", (300, 360))])
def test_the_flow_at_midspan_is_the_one_asked_for(state, per_hour):
    rng = np.random.default_rng(1)
    fleet = draw_fleet(WU, state, WAYS, 3600, rng).in_a_loop(0, 3600, 3900)
    tracks = cross(fleet, WAYS, 1000, 80, 3900, rng)
    passing = ((tracks.x_m[:, 0] < 500) != (tracks.x_m[:, 1] < 500)) & (tracks.second >= 300)
    assert passing.sum() == pytest.approx(2 * sum(per_hour), abs=3)
    for lanes, forwards in zip(WAYS, (True, False), strict=True):
        for y_m, flow in zip(lanes.values(), per_hour, strict=True):
            here = passing & (tracks.y_m[:, 1] == y_m)
            assert here.sum() == pytest.approx(flow, rel=0.07)
            assert ((np.diff(tracks.x_m[here]) > 0) == forwards).all()


@pytest.mark.parametrize(
    ("number", "lognormal", "mean_kn", "sd_kn", "in_slow_lane"),
    [  # Wu et al. 2019, Tables 3 and 4
        (0, True, 16.46, 4.82, 543),
        (1, True, 14.51, 3.54, 463),
        (2, False, 35.72, 9.72, 635),
        (3, False, 123.95, 18.72, 680),
        (4, True, 69.74, 10.28, 643),
        (5, False, 291.04, 43.21, 702),
        (6, False, 528.32, 85.21, 642),
    ],
)
def test_classes_and_weights_are_wus(number, lognormal, mean_kn, sd_kn, in_slow_lane):
    fleet = draw_fleet(WU, "busy", WAYS[:1], 3600 * 4308 / 300, np.random.default_rng(1))
    own = fleet.vehicle_class == number
    assert np.sum(own & (fleet.lane == 0)) == pytest.approx(in_slow_lane, abs=1)
    weights, spread = fleet.weight_kn[own], np.hypot(1, sd_kn / mean_kn)
    law = stats.norm(mean_kn, sd_kn)
    if lognormal:
        law = stats.lognorm(np.sqrt(2 * np.log(spread)), scale=mean_kn / spread)
    # One weight in each stratum: a plain random sample would be some thirty times further off.
    assert stats.kstest(weights, law.cdf).statistic <= 1.001 / len(weights)
    assert (weights.mean(), weights.std()) == pytest.approx((mean_kn, sd_kn), rel=0.01)


def test_a_class_too_rare_for_one_period_still_comes_at_its_rate():
    lane = Lane({"free": 60}, {"V2": 0.97, "V7": 0.03})
    rare, rng = Traffic({"only": lane}, WU.weights, 0), np.random.default_rng(1)
    fleets = [draw_fleet(rare, "free", [{"only": 0}], 600, rng) for _ in range(400)]
    assert np.mean([np.sum(f.vehicle_class == 6) for f in fleets]) == pytest.approx(0.3, abs=0.06)


def test_a_flow_that_the_lanes_cannot_carry_is_refused():
    jam = Traffic({"only": Lane({"busy": 3000}, {"V7": 1})}, WU.weights, 1)
    rng, ways = np.random.default_rng(1), [{"only": 0.0}]
    with pytest.raises(SpanwatchError, match="cannot carry"):
        cross(draw_fleet(jam, "busy", ways, 900, rng), ways, 500, 80, 900, rng)
