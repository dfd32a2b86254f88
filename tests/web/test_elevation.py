from types import SimpleNamespace

import pytest

from spanwatch.web.elevation import TOWER_PERCENT, hangers


def placed(positions_m):
    """By name. They are given worst first."""
    suspenders = [SimpleNamespace(id=name, position_m=at) for name, at in positions_m.items()]
    return {each.name: each for each in hangers(suspenders, list(positions_m))}


def test_suspenders_stand_between_the_towers_in_proportion():
    b, a, c = (each.x_percent for each in placed({"b": 125, "a": 100, "c": 200}).values())
    assert TOWER_PERCENT < a < c < 100 - TOWER_PERCENT
    assert (b - a) / (c - a) == pytest.approx(0.25, abs=1e-3)


def test_of_two_at_one_place_the_worse_is_in_front_and_labelled():
    worse, better = placed({"worse": 40, "better": 40}).values()
    assert (worse.row, worse.label.text) == (0, "worse")
    assert (better.row, better.label) == (1, None)


def test_suspenders_with_no_position_are_evenly_spaced():
    a, b, c = (each.x_percent for each in placed(dict.fromkeys("abc")).values())
    assert b - a == pytest.approx(c - b)
    assert b == 50


def test_long_names_need_more_room_for_their_labels():
    short, long = (placed({letter * size: None for letter in "abcd"}) for size in (2, 30))
    assert all(each.label for each in short.values())
    assert 1 <= sum(bool(each.label) for each in long.values()) <= 2
