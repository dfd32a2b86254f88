import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.spectrum import Spectrum, histogram, spectrum_of
from spanwatch.loads.climate import BINS, BUSY, FREE, NOMINAL_SPEEDS_MS, UNKNOWN, cell_of
from spanwatch.loads.scenarios import CELLS, YEAR_S, Climate, Response, weigh

CURVE = curve("m=3,a=7.99e12")
HOUR = 3600.0
# Wu et al. 2019, Table 2, roughly.
WIND_SHARES = np.array([0.249, 0.093, 0.246, 0.279, 0.091, 0.032, 0.0098, 0.0002])
SPEEDS = np.array(NOMINAL_SPEEDS_MS[1:])


def response(hours, *pairs, detail=CURVE, cutoff=0.0):
    """Each pair is a range and its cycles an hour."""
    ranges, cycles = np.array(pairs, dtype=float).reshape(-1, 2).T
    return Response.of(Spectrum(ranges, cycles * hours), hours * HOUR, detail, cutoff)


def drawn(rng, hours, speed_ms, wind_mpa=0.0, lorries_per_hour=200):
    """Lorries of random weight, and narrow-band wind cycles of `wind_mpa` at 10 m/s."""
    lorries = rng.lognormal(2.3, 0.4, rng.poisson(lorries_per_hour * hours))
    gusts = rng.rayleigh(wind_mpa * (speed_ms / 10) ** 2, int(1000 * hours))
    ranges = np.concatenate([lorries, gusts[gusts > 0]])
    return Response.of(spectrum_of(histogram(ranges)), hours * HOUR, CURVE, 0.0)


def climate(seconds_by_cell, **more):
    seconds = np.zeros(CELLS)
    seconds[list(seconds_by_cell)] = list(seconds_by_cell.values())
    return Climate(seconds.reshape(3, 9), **more)


WINDY = climate(dict(zip(BINS, WIND_SHARES * YEAR_S, strict=True)))


def forecast_of(measured, loads, cutoff=0.0):
    return weigh(measured, Response.join(measured.values()), loads, CURVE, cutoff)


def yearly(rate):
    return rate.damage / rate.seconds * YEAR_S


@given(st.data())
def test_the_rate_is_the_observed_one_when_the_climate_is_the_measured_time(data):
    detail = curve(data.draw(st.sampled_from(["m=3,a=7.99e12", "en1993-1-9:36", "dnv:B1"])))
    cells = data.draw(st.lists(st.integers(0, 26), min_size=1, max_size=27, unique=True))
    sizes = st.tuples(st.floats(0.01, 400), st.floats(0, 60), st.floats(0, 500))
    drawn = {cell: data.draw(sizes) for cell in cells}
    measured = {c: response(h, (r, n), detail=detail, cutoff=3) for c, (h, r, n) in drawn.items()}
    total = Response.join(measured.values()).plus(response(1, (70, 2), detail=detail))
    loads = climate({cell: each.seconds for cell, each in measured.items() if cell})
    if forecast := weigh(measured, total, loads, detail, 3.0):
        assert forecast.damage_per_year == pytest.approx(yearly(total), rel=1e-9)
        assert forecast.cycles_per_day == pytest.approx(total.cycles / total.seconds * 86_400)
        assert forecast.yearly.moment(detail.m) == pytest.approx(total.rate.moment * YEAR_S)
        assert forecast.filled_share == 0
        weighted = sum(row["share"] * row["damage_per_year"] for row in forecast.rows)
        assert weighted == pytest.approx(forecast.damage_per_year)


def test_with_no_load_record_or_no_overlap_there_is_no_forecast():
    assert forecast_of({0: response(24, (10, 100))}, Climate()) is None
    assert forecast_of({0: response(24, (10, 100))}, WINDY) is None


def test_traffic_alone_weights_the_table():
    free, busy = response(20, (10, 100)), response(2, (10, 400))
    loads = climate({cell_of(FREE, UNKNOWN): 6e6, cell_of(BUSY, UNKNOWN): 4e6})
    forecast = forecast_of({9: free, 18: busy}, loads)
    assert forecast.damage_per_year == pytest.approx(0.6 * yearly(free) + 0.4 * yearly(busy))
    assert (forecast.wind_share, forecast.filled_share) == (None, 0)


def test_busy_traffic_that_was_never_measured_grows_with_the_flow():
    free = response(20, (10, 100))
    forecast = forecast_of({9: free}, climate({9: 6e6, 18: 4e6}, busy_factor=3.0))
    assert forecast.damage_per_year == pytest.approx((0.6 + 0.4 * 3) * yearly(free))
    assert forecast.filled_share == pytest.approx(0.4)


def test_cycles_that_span_windows_are_added_and_not_multiplied_by_the_climate():
    measured, daily = (
        {9: response(20, (10, 100)), 18: response(4, (10, 400))},
        response(24, (60, 1)),
    )
    loads, total = climate({9: 1e6, 18: 9e6}), Response.join(measured.values()).plus(daily)
    forecast = weigh(measured, total, loads, CURVE, 0.0)
    gain = forecast.damage_per_year - forecast_of(measured, loads).damage_per_year
    assert gain == pytest.approx(yearly(daily))
    assert forecast.yearly.range_mpa.max() == pytest.approx(60)


@pytest.mark.parametrize("cutoff", [0.0, 3.45])
@pytest.mark.parametrize("strongest", [3, 4, 5])
def test_wind_damage_above_the_strongest_wind_grows_as_its_sixth_power(strongest, cutoff):
    """The wind's ranges lie below the cut-off until 6 m/s."""
    truth = {
        wind: response(40, (20, 100), (0.1 * speed**2, 2000), cutoff=cutoff)
        for wind, speed in zip(BINS, SPEEDS, strict=True)
    }
    forecast = forecast_of({w: truth[w] for w in range(1, strongest + 1)}, WINDY, cutoff)
    expected = WIND_SHARES @ [yearly(truth[wind]) for wind in BINS]
    assert forecast.damage_per_year == pytest.approx(expected, rel=0.02)
    assert forecast.filled_share == pytest.approx(WIND_SHARES[strongest:].sum())
    assert forecast.traffic_share == pytest.approx(yearly(truth[1]) / expected, rel=0.02)
    assert forecast.yearly_traffic.damage(CURVE) == pytest.approx(yearly(truth[1]), rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_small_wind_cycles_are_found_beneath_the_scatter_of_lorries(seed):
    rng = np.random.default_rng(seed)
    measured = {wind: drawn(rng, 48, SPEEDS[wind - 1], wind_mpa=8) for wind in (1, 2, 3)}
    truth = WIND_SHARES @ [yearly(drawn(rng, 100, speed, wind_mpa=8)) for speed in SPEEDS]
    assert truth > 3 * yearly(Response.join(measured.values()))
    assert 0.85 < forecast_of(measured, WINDY).damage_per_year / truth < 1.5


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("bins", [(1,), (2,), (1, 2), (1, 2, 3), (1, 2, 3, 4)])
def test_scatter_and_daytime_traffic_are_not_taken_for_wind(bins, seed):
    rng = np.random.default_rng(seed)
    flows = {wind: 300 if wind == bins[-1] else 200 for wind in bins}
    measured = {wind: drawn(rng, 12, 0, lorries_per_hour=flows[wind]) for wind in bins}
    forecast = forecast_of(measured, WINDY)
    assert 1 < forecast.damage_per_year / yearly(measured[bins[0]]) < 4
    rates = [row["damage_per_year"] for row in forecast.rows if row["from_ms"] >= 9]
    assert rates == sorted(set(rates))


QUIET_NIGHT = response(0.5, (9, 30), (12, 10))


@pytest.mark.parametrize("seed", range(5, 10))
def test_half_an_hour_of_calm_with_no_heavy_lorry_does_not_make_lorries_into_light_wind(seed):
    lorries = drawn(np.random.default_rng(seed), 48, 0, lorries_per_hour=90)
    assert forecast_of({1: QUIET_NIGHT, 2: lorries}, WINDY).damage_per_year < 4 * yearly(lorries)


def test_in_a_fresh_wind_only_what_the_calm_time_has_too_is_taken_as_traffic():
    fresh = drawn(np.random.default_rng(8), 48, 0, lorries_per_hour=90)
    all_wind = forecast_of({3: fresh}, WINDY).damage_per_year
    assert (
        0.5 * all_wind < forecast_of({1: QUIET_NIGHT, 3: fresh}, WINDY).damage_per_year < all_wind
    )


def test_one_fresh_wind_alone_is_all_taken_as_wind():
    breeze = response(24, (5, 1000))
    forecast = forecast_of({3: breeze}, climate({3: 1e6, 5: 1e6}))
    assert forecast.rows[-1]["damage_per_year"] == pytest.approx(yearly(breeze) * (10.5 / 4.5) ** 6)


def test_a_calm_spell_at_the_foot_of_a_bin_does_not_stand_for_the_whole_bin():
    def at(speed):
        plain = response(24, (speed**2, 1000))
        return Response(**vars(plain) | {"speed_moment": plain.seconds * speed**6})

    forecast = forecast_of({2: at(1.0), 3: at(3.2)}, climate({3: 1e6, 5: 1e6}))
    rates = [row["damage_per_year"] for row in forecast.rows]
    assert rates == pytest.approx([yearly(at(4.5)), yearly(at(10.5))])


def test_a_hole_between_measured_winds_takes_the_worse_neighbour():
    measured = {2: response(9, (30, 100)), 4: response(9, (10, 100))}
    rows = forecast_of(measured, climate({1: 1e6, 2: 1e6, 3: 1e6, 4: 1e6})).rows
    assert [row["filled"] for row in rows] == [True, False, True, False]
    assert [row["damage_per_year"] for row in rows[:3]] == pytest.approx([yearly(measured[2])] * 3)


def test_minutes_in_a_scenario_can_raise_its_rate_but_not_lower_it():
    measured, loads = {1: response(50, (10, 100))}, climate({1: 1e6, 6: 1e6})
    filled = forecast_of(measured, loads)
    quiet = forecast_of(measured | {6: response(1 / 6)}, loads)
    assert (quiet.damage_per_year, quiet.filled_share) == (filled.damage_per_year, 0.5)
    wild = response(1 / 6, (80, 3000))
    assert forecast_of(measured | {6: wild}, loads).rows[1]["damage_per_year"] >= yearly(wild)


def test_time_under_unknown_loads_counts_in_full_only_when_it_is_worse():
    measured, loads = {2: response(24, (10, 100))}, climate({2: YEAR_S})
    storm, lull = response(24, (30, 100)), response(24)
    with_storm = forecast_of(measured | {0: storm}, loads).damage_per_year
    assert with_storm == pytest.approx((yearly(measured[2]) + yearly(storm)) / 2)
    with_lull = forecast_of(measured | {0: lull}, loads).damage_per_year
    assert with_lull == pytest.approx(yearly(measured[2]) * 365 / 366)


def test_a_storm_with_the_counter_down_is_still_known():
    measured = {10: response(24, (10, 100)), 19: response(24, (10, 300)), 7: response(3, (40, 900))}
    rows = forecast_of(measured, climate({10: 1e6, 19: 1e6, 7: 1e5})).rows
    storms = [row for row in rows if row["from_ms"] == 15]
    assert [row["damage_per_year"] for row in storms] == pytest.approx([yearly(measured[7])] * 2)


@given(st.data())
def test_any_table_under_any_climate_gives_finite_figures_and_no_harmless_fill(data):
    cells = st.lists(st.integers(0, 26), min_size=1, max_size=12, unique=True)
    sizes = st.tuples(st.floats(0.01, 400), st.floats(1, 60), st.floats(1, 500))
    drawn = {cell: data.draw(sizes) for cell in data.draw(cells)}
    measured = {cell: response(hours, (r, n)) for cell, (hours, r, n) in drawn.items()}
    seconds = {cell: data.draw(st.floats(600, 1e8)) for cell in data.draw(cells) if cell}
    with np.errstate(all="raise", under="ignore"):
        forecast = forecast_of(measured, climate(seconds, busy_factor=2.0))
    if forecast:
        assert sum(row["share"] for row in forecast.rows) == pytest.approx(1)
        assert forecast.yearly.damage(CURVE) == pytest.approx(forecast.damage_per_year)
        mildest = min(map(yearly, measured.values()))
        assert all(row["damage_per_year"] >= mildest * (1 - 1e-9) for row in forecast.rows)
