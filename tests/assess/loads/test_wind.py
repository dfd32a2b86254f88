import numpy as np
import pytest
from scipy import signal, stats

from spanwatch.assess.loads import cells_of_day, wind_windows
from tests.support.loads import DAY0, Site, at, wind

TEN_MINUTES = np.arange(1000) * 600.0


def windows(site, day=DAY0):
    with site.ledger() as ledger:
        return wind_windows(ledger, "W", day)


def test_calms_have_a_share_and_stay_out_of_the_fit(tmp_path):
    status = Site(tmp_path).tick(*wind(TEN_MINUTES[:8], speed=[0, 0, 3, 4, 5, 6, 8, 10])).wind["W"]
    assert (status["calm_share"], status["mean_ms"]) == (0.25, 4.5)
    assert (status["weibull"]["k"], status["weibull"]["c_ms"]) == pytest.approx((2.749, 6.77), 2e-4)
    assert status["gumbel"] is None and "too short" in status["gumbel_reason"]


def test_the_rose_keeps_all_of_north_and_a_thin_sector_says_why_it_has_no_fit(tmp_path):
    records = wind(TEN_MINUTES[:5], speed=[1, 4, 4, 25, 7], direction=[350, 0, 10, 360, 20])
    north, following, *_ = sectors = Site(tmp_path).tick(*records).wind["W"]["sectors"]
    assert (len(sectors), north["share"], following["share"]) == (16, 0.8, 0.2)
    assert [each["share"] for each in north["speeds"]] == [0.2, 0.4, 0, 0, 0, 0, 0.2]
    assert north["weibull"] is None and "not 4" in north["weibull_reason"]


def test_no_records_give_nulls(tmp_path):
    results = Site(tmp_path).tick()
    assert results.wind["W"]["mean_ms"] is results.wind["W"]["latest"] is results.newest_ns is None
    assert results.traffic["T"]["vehicles"] is results.traffic["T"]["busy_share"] is None
    assert not results.climate.has_wind


def test_speeds_move_to_deck_level_and_directions_to_north(tmp_path):
    settings = 'unit = "km/h"\nheight_m = 150\ndirection_offset_deg = 100'
    site = Site(tmp_path, site="axis_deg = 0\ndeck_height_m = 100", wind=settings)
    status = site.tick(*wind([0], speed=36, gust=54, sd=3.6, direction=350)).wind["W"]
    factor = (100 / 150) ** 0.2
    assert status["latest"] == {
        "time": "2025-03-01T00:00:00Z",
        "mean_ms": pytest.approx(10 * factor),
        "gust_ms": pytest.approx(15 * factor),
        "direction_deg": 90,
    }
    assert status["turbulence_intensity"] == pytest.approx(0.1)


def test_sonic_samples_in_either_form_give_the_same_windows(tmp_path):
    rng, seconds = np.random.default_rng(1), np.arange(12_000) / 10
    u, v = rng.normal(0.3, 1, 12_000), rng.normal(-6, 1, 12_000)
    speed, direction = np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360
    blocks = speed.reshape(2, -1)
    gusts = [np.convolve(block[1:], np.ones(30) / 30, "valid").max() for block in blocks]
    for name, roles in enumerate([{"u": u, "v": v}, {"speed": speed, "direction": direction}]):
        (site := Site(tmp_path / str(name))).tick(*wind(seconds, **roles))
        found = windows(site)
        assert found.mean_ms == pytest.approx(blocks.mean(axis=1))
        assert found.turbulence_intensity == pytest.approx(blocks.std(axis=1) / blocks.mean(axis=1))
        assert found.gust_ms == pytest.approx(gusts)
        mean_u, mean_v = u.reshape(2, -1).mean(axis=1), v.reshape(2, -1).mean(axis=1)
        assert found.direction_deg == pytest.approx(np.degrees(np.arctan2(-mean_u, -mean_v)) % 360)


def test_a_vane_that_reports_at_other_moments_gives_the_direction(tmp_path):
    site, seconds = Site(tmp_path), np.arange(600.0)
    results = site.tick(*wind(seconds, speed=5), *wind(seconds + 0.3, direction=80))
    assert windows(site).direction_deg.tolist() == [80]
    assert (results.sensors["W"]["samples"], results.sensors["W"]["rejected"]) == (600, 0)


@pytest.mark.parametrize(("stamp", "first_s"), [("start", 3600), ("end", 0)])
def test_an_hourly_record_counts_for_its_hour(tmp_path, stamp, first_s):
    site = Site(tmp_path, wind=f'stamp = "{stamp}"')
    results = site.tick(*wind([3600, 7200, 14_400], speed=[2, 7, 20], direction=90))
    assert results.wind["W"]["observed_days"] == pytest.approx(3 / 24)
    assert windows(site).time_ns[0] == at(first_s)
    with site.ledger() as ledger:
        assert cells_of_day(ledger, DAY0)[first_s // 600 :][:25].tolist() == (
            [2] * 6 + [4] * 6 + [0] * 6 + [8] * 6 + [0]
        )


def test_minute_means_stamped_at_their_end_fall_in_the_window_before(tmp_path):
    site = Site(tmp_path, wind='stamp = "end"')
    site.tick(*wind(np.arange(1, 21) * 60, speed=np.repeat([4, 8], 10)))
    assert windows(site).mean_ms.tolist() == [4, 8]
    assert np.isnan(windows(site).gust_ms).all()


def test_hourly_and_ten_minute_records_are_weighted_by_their_time(tmp_path):
    old, new = np.arange(24) * 3600, 86_400 + TEN_MINUTES[:144]
    results = Site(tmp_path).tick(*wind(old, speed=10), *wind(new, speed=2))
    assert (results.wind["W"]["mean_ms"], results.wind["W"]["observed_days"]) == (6, 2)


def test_stamps_that_jitter_keep_a_window_each(tmp_path):
    site = Site(tmp_path)
    site.tick(*wind([0, 599, 1201, 1799, 3600], speed=[1, 2, 3, 4, 5]))
    assert windows(site).mean_ms.tolist() == [1, 2, 3, 4, 5]
    assert windows(site).time_ns.tolist() == at([0, 600, 1200, 1800, 3600]).tolist()


@pytest.mark.filterwarnings("error")
def test_impossible_speeds_are_left_out_and_counted(tmp_path):
    exclusion = "[[exclude]]\nfrom = 2025-03-01T01:10:00\nto = 2025-03-01T01:20:00"
    site = Site(tmp_path, wind="missing = [77]\nvalid_range = [-5, 80]", more=exclusion)
    speeds = [5, -1, 1e308, 85, 77, np.nan, 7, 30]
    results = site.tick(*wind(TEN_MINUTES[:8], speed=speeds, gust=99.0, direction=999))
    sensor, status = results.sensors["W"], results.wind["W"]
    assert sensor["flags"] == {"missing": 1, "error_code": 1, "out_of_range": 3, "excluded": 1}
    assert (sensor["samples"], sensor["last_valid"]) == (2, "2025-03-01T01:00:00Z")
    assert (status["mean_ms"], status["max_gust_ms"], status["sectors"]) == (6, None, [])


def test_a_calm_needs_no_direction_to_have_no_cross_wind(tmp_path):
    records = wind(TEN_MINUTES[:4], speed=[0, 8, 8, 8], direction=[np.nan, 90, 30, 180])
    table = Site(tmp_path).tick(*records).wind["W"]["cross_wind"]
    assert [row["share"] for row in table] == [0.5, 0, 0.25, 0.25, 0, 0, 0, 0]


@pytest.mark.parametrize(("site", "roles"), [("", {"direction": 0}), ("axis_deg = 0", {})])
def test_with_no_axis_or_no_vane_the_whole_speed_stands_for_the_cross_wind(tmp_path, site, roles):
    results = Site(tmp_path, site=site).tick(*wind(TEN_MINUTES[:3], speed=10, **roles))
    assert (results.wind["W"]["cross_wind"], results.wind["W"]["scenarios_by"]) == (None, "speed")
    assert results.climate.seconds[0, 5] == 1800


def test_the_interval_of_a_fit_widens_when_successive_means_are_alike(tmp_path):
    rng = np.random.default_rng(2)
    slow = signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=1000))
    speeds, widths = stats.weibull_min(2, scale=7).ppf(stats.norm.cdf(slow)), []
    for name, order in enumerate((speeds, rng.permutation(speeds))):
        fit = Site(tmp_path / str(name)).tick(*wind(TEN_MINUTES, speed=order)).wind["W"]["weibull"]
        widths.append(np.diff(fit["c_interval_ms"])[0])
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(1.95 / 0.05), rel=0.3)


def test_whole_years_give_the_50_year_speed(tmp_path):
    days = np.arange(-1886, 0)  # 2020 to 2024, and two months of 2025
    speeds = np.full(len(days), 5.0)
    maxima = [20, 24, 19, 27, 22]
    speeds[100::365], speeds[-1] = maxima, 40
    status = Site(tmp_path).tick(*wind(days * 86_400, speed=speeds)).wind["W"]
    scale = np.std(maxima, ddof=1) * np.sqrt(6) / np.pi
    expected = stats.gumbel_r(np.mean(maxima) - np.euler_gamma * scale, scale).ppf(0.98)
    assert (status["gumbel"]["years"], status["max_ms"]) == (5, 40)
    assert status["gumbel"]["speed_50_years_ms"] == pytest.approx(expected)
