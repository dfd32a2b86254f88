"""Results depend on the data and the settings alone, and a tick reads only what is new."""

from unittest import mock

import numpy as np
import pytest

from spanwatch.assess.loads import cells_of_day
from spanwatch.schemas.times import DAY_NS, WINDOW_NS
from tests.support.loads import DAY0, Site, assert_alike, counts, rows_of, vehicles, wind


def mixed_record():
    """Hourly, ten-minute and raw wind, and counts and single vehicles, with gaps."""
    rng, day = np.random.default_rng(1), 86_400
    parts = [
        np.arange(0, 3 * day, 3600),
        np.arange(3 * day, 5 * day, 600) + rng.integers(-1, 2, 288),
        np.arange(6 * day - 900, 6 * day + 900, 0.5),
    ]
    seconds = np.concatenate(parts)[rng.random(sum(map(len, parts))) > 0.03]
    speeds = np.where(rng.random(len(seconds)) < 0.02, np.nan, 7 * rng.weibull(2, len(seconds)))
    quarters, passages = np.arange(840, 3 * day, 900), np.sort(rng.uniform(2 * day, 7 * day, 900))
    weights = rng.normal(rng.choice([150, 450], 900), 30)
    return [
        *wind(seconds, speed=speeds, direction=rng.uniform(0, 360, len(seconds))),
        *(counts(quarters, rng.poisson(50, len(quarters)), lane) for lane in "12"),
        vehicles(passages, rng.choice(["1", "2"], 900), axles=5, weight=weights),
    ]


def everything(site, results):
    with site.ledger() as ledger:
        cells = [cells_of_day(ledger, DAY0 + day).tolist() for day in range(-1, 8)]
    climate = [results.climate.seconds.tolist(), list(results.climate.speeds_ms)]
    return [results.wind, results.traffic, results.sensors, results.newest_ns, climate, cells]


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_pieces_in_any_order_on_either_archive_equal_the_whole(tmp_path, archive_toml, stamp):
    settings = {"wind": f'stamp = "{stamp}"', "traffic": f'stamp = "{stamp}"'}
    whole, rng = Site(tmp_path / "whole", **settings), np.random.default_rng(2)
    expected = everything(whole, whole.tick(*mixed_record()))
    pieces = []
    for batch in mixed_record():
        rows = np.arange(len(batch.time_ns))
        cuts = np.split(rows, [rng.integers(2, 60), len(rows) - 40])
        pieces += [rows_of(batch, each) for each in (cuts[0], cuts[1][::2], cuts[1][1::2], cuts[2])]
    site = Site(tmp_path / "pieces", more=archive_toml, **settings)
    for number in [*rng.permutation(len(pieces)), 0]:
        results = site.tick(pieces[number])
    assert_alike(everything(site, results), expected)
    assert_alike(everything(site, site.tick(rebuild=True)), expected)
    assert site.changed_days == set()


@pytest.mark.parametrize(
    "settings",
    [
        {"site": "axis_deg = 40\ndeck_height_m = 60", "wind": "height_m = 10"},
        {"wind": 'stamp = "end"\nvalid_range = [1, 12]', "traffic": "busy_per_hour = 20"},
        {"wind": 'unit = "kn"\ninterval_s = 600', "traffic": 'unit = "t"\nmissing = [50]'},
        {"more": "[[exclude]]\nfrom = 2025-03-03T05:03:00\nto = 2025-03-05T00:00:00"},
        {"site": 'wind_sensor = "X"', "more": '[[sensor]]\nid = "X"\nkind = "wind"'},
    ],
)
def test_a_changed_setting_takes_effect_by_itself(tmp_path, settings):
    site, fresh = Site(tmp_path / "changed"), Site(tmp_path / "fresh", **settings)
    before = everything(site, site.tick(*mixed_record()))
    after = everything(site, site.configure(**settings).tick())
    assert_alike(after, everything(fresh, fresh.tick(*mixed_record())))
    pairs = enumerate(zip(before[-1], after[-1], strict=True), DAY0 - 1)
    assert site.changed_days >= {day for day, (old, new) in pairs if old != new} != set()


def test_a_correction_replaces_its_record(tmp_path):
    site = Site(tmp_path)
    site.tick(*wind([0, 600], speed=[4, 40]), counts([0, 3600], [10, 900]))
    results = site.tick(*wind([600], speed=6), counts([3600], 30))
    assert (results.wind["W"]["max_ms"], results.traffic["T"]["vehicles"]) == (6, 40)


def test_summaries_outlive_their_samples_a_rebuild_and_a_late_fragment(tmp_path):
    site, record = Site(tmp_path), mixed_record()
    expected = everything(site, site.tick(*record))
    site.lose_the_samples()
    assert_alike(everything(site, site.tick(rebuild=True)), expected)
    fragments = [rows_of(batch, slice(-30, -20)) for batch in record]
    assert_alike(everything(site, site.tick(*fragments)), expected)
    results = site.tick(vehicles([7 * 86_400 - 0.001]))
    assert results.traffic["T"]["vehicles"] == expected[1]["T"]["vehicles"] + 1


def test_a_setting_that_needs_lost_samples_is_reported(tmp_path):
    site = Site(tmp_path)
    site.tick(*wind([0, 600], speed=10))
    site.lose_the_samples()
    results = site.configure(site="deck_height_m = 32", wind="height_m = 1\nscale = 3").tick()
    assert results.wind["W"]["mean_ms"] == pytest.approx(20)
    assert results.sensors["W"]["settings_not_applied"] == ["scale"]
    assert site.tick(*wind([0, 600], speed=10)).sensors["W"]["settings_not_applied"] == []


def test_a_tick_reads_only_the_window_or_the_day_that_is_new(tmp_path):
    site, spies = Site(tmp_path), []

    def spy(archive):
        spies.append(mock.Mock(wraps=archive))
        return spies[-1]

    site.tick(*mixed_record())
    site.tick(through=spy)
    assert spies[0].mock_calls == []
    site.tick(*wind([7 * 86_400 + 5], speed=3, direction=90), vehicles([7 * 86_400]), through=spy)
    read = {name: span[1] - span[0] for name, (_, span, *_), _ in spies[1].mock_calls}
    assert read == {"samples": WINDOW_NS, "counts": DAY_NS, "vehicles": DAY_NS}


def test_changed_days_wait_to_be_published_where_there_is_a_server(tmp_path, influx_toml):
    site = Site(tmp_path, more=influx_toml)
    site.tick(*wind([0, 600, 3 * 86_400], speed=5))
    with site.ledger() as ledger:
        assert ledger.shelf("unpublished", "W").keys() == [DAY0, DAY0 + 3]
