"""A program written against a release keeps working in every later one."""

from tests.release.surface import released, surface


def test_no_released_name_is_gone_and_every_new_one_is_listed():
    now, then = surface(), released()
    assert sorted(then - now) == [], "these were released, and must stay"
    assert sorted(now - then) == [], "run `make generated` to release these"
