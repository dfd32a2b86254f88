from unittest import mock

import numpy as np
import pytest

from spanwatch.assess.loads import update
from tests.support.loads import Site, assert_alike, wind

GOOD = np.round(8 * np.random.default_rng(1).weibull(2, 8 * 144), 2)


def records(speeds, rows=slice(None), step_s=600):
    return wind(np.arange(len(speeds))[rows] * step_s, speed=speeds[rows], direction=90)


def figures(results):
    return [results.wind, results.sensors, results.climate.seconds.tolist()]


@pytest.mark.parametrize("speed_ms", [0.4, 5.0])
def test_a_month_at_one_speed_is_time_that_was_not_measured(tmp_path, speed_ms):
    speeds = np.append(GOOD, np.full(4320, speed_ms))
    speeds[2000:2003] = np.nan
    sound = Site(tmp_path / "sound").tick(*records(GOOD))
    results = Site(tmp_path / "stuck").tick(*records(speeds))
    run = {"first": "2025-03-09T00:00:00Z", "last": "2025-04-07T23:50:00Z", "speed_ms": speed_ms}
    assert_alike(results.wind["W"], sound.wind["W"] | {"stuck": [run | {"left_out": True}]})
    assert results.climate.seconds.tolist() == sound.climate.seconds.tolist()
    assert results.sensors["W"]["flags"] == {"missing": 3, "stuck": 4317}


@pytest.mark.parametrize(
    ("speed_ms", "step_s", "samples", "stuck"),
    [
        (5, 600, 29, False),
        (5, 600, 30, True),
        (5, 3600, 30, True),
        (5, 1, 599, False),
        (5, 1, 600, True),
        (0.4, 600, 143, False),
        (0.4, 600, 144, True),
        (0.4, 600, 1440, True),
        (0, 600, 2000, False),
    ],
)
def test_a_shorter_run_is_flagged_and_still_used(tmp_path, speed_ms, step_s, samples, stuck):
    speeds = np.append(np.full(samples, speed_ms), [7, 8])
    results = Site(tmp_path).tick(*records(speeds, step_s=step_s))
    assert results.sensors["W"]["flags"] == ({"stuck": samples} if stuck else {})
    assert [run["left_out"] for run in results.wind["W"]["stuck"]] == [False] * stuck
    assert results.wind["W"]["mean_ms"] == pytest.approx(speeds.mean())


def test_raw_samples_with_one_mean_in_every_window_are_not_stuck(tmp_path):
    results = Site(tmp_path).tick(*records(np.resize([4.0, 6.0], 3600), step_s=1))
    assert results.sensors["W"]["flags"] == {}


@pytest.mark.parametrize("step_s", [600, 5400])
def test_runs_do_not_depend_on_how_the_record_came(tmp_path, step_s):
    parts = [GOOD[:99], [0.4] * 1600, [3] * 30, GOOD[:50], [0.3] * 200, [2] * 1500]
    speeds, rng = np.concatenate(parts), np.random.default_rng(2)
    expected = figures(Site(tmp_path / "whole").tick(*records(speeds, step_s=step_s)))
    assert [run["speed_ms"] for run in expected[0]["W"]["stuck"]] == [0.4, 3, 0.3, 2]
    site, pieces = (
        Site(tmp_path / "pieces"),
        np.split(np.arange(len(speeds)), [110, 900, 901, 1715]),
    )
    site.tick(*records(np.full(len(speeds), 0.4), step_s=step_s))  # which the pieces correct
    for number in rng.permutation(len(pieces)):
        results = site.tick(*records(speeds, pieces[number], step_s))
    assert_alike(figures(results), expected)


def test_a_run_that_goes_on_does_not_make_a_tick_go_through_the_history(tmp_path):
    site, speeds = Site(tmp_path), np.append(GOOD, np.full(2000, 0.4))
    site.tick(*records(speeds, slice(-1)))
    with mock.patch.object(update._Books, "_every_day", side_effect=AssertionError):
        assert site.tick(*records(speeds, slice(-1, None))).sensors["W"]["flags"] == {"stuck": 2000}


def test_an_excluded_run_is_no_longer_flagged(tmp_path):
    site = Site(tmp_path, more="[[exclude]]\nfrom = 2025-03-09T00:00:00\nto = 2025-03-12T00:00:00")
    results = site.tick(*records(np.append(GOOD, np.full(432, 0.4))))
    assert (results.sensors["W"]["flags"], results.wind["W"]["stuck"]) == ({"excluded": 432}, [])
