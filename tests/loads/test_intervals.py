import numpy as np
import pytest

from spanwatch.loads.intervals import Clock, Overlaps, Stamps

S = 10**9


def covered_s(seconds, usual_s, at_end=False, stated_s=None):
    clock = Clock(at_end, stated_s and stated_s * S, usual_s * S)
    start, end = Stamps.single(np.array(seconds, dtype=np.int64) * S).covers(clock)
    return ((end - start) // S).tolist()


def test_a_missing_record_is_not_covered_by_its_neighbour():
    assert covered_s([0, 3600, 10_800], 3600) == [3600] * 3


def test_a_logger_that_loses_every_other_hour_still_has_hourly_records():
    assert covered_s(np.arange(40) * 7200, 3600) == [3600] * 40


@pytest.mark.parametrize("usual_s", [600, 3600])
def test_each_part_of_a_record_keeps_its_own_interval(usual_s):
    seconds = [*range(0, 86_400, 3600), *range(86_400, 100_200, 600)]
    assert covered_s(seconds, usual_s) == [3600] * 24 + [600] * 23


def test_jitter_leaves_neither_holes_nor_overlaps():
    assert covered_s([0, 599, 1201, 1800], 600) == [599, 602, 599, 600]
    assert covered_s([0, 599, 1201, 1800], 600, at_end=True) == [600, 599, 602, 599]


def test_a_stated_interval_wins():
    assert covered_s([0, 3600, 7200], 3600, stated_s=600) == [600] * 3


def test_a_record_is_shared_out_among_the_windows_and_days_that_it_touches():
    start, end = np.array([-60, 840]) * S, np.array([840, 1740]) * S
    assert Overlaps.of(start, end, 0).by_window()[:4].tolist() == [600, 600, 540, 0]
    assert Overlaps.of(start, end, -1).by_window()[-2:].tolist() == [0, 60]
