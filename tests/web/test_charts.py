"""Each chart shows the figures of the status."""

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.schemas.times import DAY_NS, DAYS_PER_YEAR
from tests.support.bridges import T0, A, bridge, signal, store
from tests.support.pages import CLASS, TABLED, TRAFFIC, WIND, WORST, charts_in, page_of

DAMAGE, INDEX = "Damage so far, and forecast", "Reliability index against its target"


def drawn(value):
    """Charts hold five digits."""
    return pytest.approx(value, rel=2e-4)


def years_between(start, end):
    return (np.datetime64(end) - np.datetime64(start)) / np.timedelta64(1, "D") / DAYS_PER_YEAR


@pytest.fixture(scope="module")
def charts(marked_up):
    return {name: charts_in(page_of(marked_up, name)) for name in (WORST, TABLED)}


@pytest.mark.parametrize(("name", "past"), [(WORST, "So far"), (TABLED, "So far, simulated")])
def test_damage_and_index_pass_through_the_status(charts, marked_up_status, name, past):
    figures = marked_up_status["suspenders"][name]
    for title, key in (DAMAGE, "damage"), (INDEX, "beta"):
        so_far, ahead = charts[name][title][past], charts[name][title]["Forecast"]
        assert so_far["x"][0] == "2005-01-01T00:00"
        assert so_far["x"][-1] == ahead["x"][0] == marked_up_status["as_of"][:16]
        assert so_far["y"][-1] == ahead["y"][0] == drawn(figures[key])
    ahead = charts[name][DAMAGE]["Forecast"]
    assert np.ptp(ahead["y"]) / years_between(*ahead["x"]) == drawn(figures["damage_per_year"])


def test_the_index_meets_its_target_in_the_year_of_replacement(charts, marked_up_status):
    year = marked_up_status["suspenders"][WORST]["replacement_year"]
    mark, course = charts[WORST][INDEX][f"Replace: {year}"], charts[WORST][INDEX]["So far"]
    assert mark["x"][0].startswith(str(year))
    after = [years_between(mark["x"][0], each) for each in course["x"]]
    assert np.interp(0, after, course["y"]) == pytest.approx(3, abs=0.005)


def test_the_interval_of_the_rate_also_covers_the_estimated_past(charts, marked_up_status):
    figures = marked_up_status["suspenders"][WORST]
    estimated = figures["damage"] - figures["damage_measured"]
    low, high = (
        figures["damage_measured"] + estimated * rate / figures["damage_per_year"]
        for rate in figures["damage_per_year_interval"]
    )
    band = charts[WORST][DAMAGE]["95% interval of the rate"]["y"]
    assert (band[0], band[-1]) == drawn((low, high))


def test_the_spectra_hold_the_counted_cycles(charts, marked_up_status):
    figures = marked_up_status["suspenders"][WORST]
    traces = charts[WORST]["Spectrum on the S-N curve"]
    assert traces["Measured"]["x"][-1] == pytest.approx(figures["cycles"], rel=0.01)
    assert traces["Measured"]["y"][0] == pytest.approx(figures["max_range_mpa"], rel=0.02)
    curve = traces["S-N curve"]
    assert curve["x"] == drawn([A / range_mpa**3 for range_mpa in curve["y"]])
    assert sum(charts[WORST]["Which ranges do the damage"]["A year"]["y"]) == drawn(1)


def test_a_simulated_suspender_has_nothing_drawn_as_measured(charts, marked_up_status):
    traces = charts[TABLED]["Spectrum on the S-N curve"]
    assert list(traces) == ["Simulated for 100 years", "S-N curve"]
    cycles = marked_up_status["suspenders"][TABLED]["cycles_per_day"] * DAYS_PER_YEAR * 100
    assert traces["Simulated for 100 years"]["x"][-1] == pytest.approx(cycles, rel=0.03)
    assert not [title for title in charts[TABLED] if title.startswith("Measured")]


def test_holmes_and_the_eurocode_start_from_the_largest_range(charts, marked_up_status):
    traces = charts[WORST]["Measured spectrum beside Holmes's and the Eurocode's"]
    largest_mpa = marked_up_status["suspenders"][WORST]["max_range_mpa"]
    assert list(traces) == ["Measured", "Holmes", "Eurocode"]
    for name in ("Holmes", "Eurocode"):
        assert (traces[name]["x"][-1], traces[name]["y"][-1]) == drawn((1, largest_mpa))


def test_wind_and_traffic_are_drawn_as_fitted(charts, marked_up_status):
    wind, traffic = marked_up_status["wind"][WIND], marked_up_status["traffic"][TRAFFIC]
    petals = [each["r"] for name, each in charts[WORST]["Wind rose"].items() if name != "Deck"]
    assert list(np.sum(petals, axis=0)) == drawn([each["share"] for each in wind["sectors"]])
    fit, law = charts[WORST]["Speed and its Weibull fit"]["Weibull"], wind["weibull"]
    below = 1 - np.exp(-((np.add(fit["x"], 0.5) / law["c_ms"]) ** law["k"]))
    assert list(np.cumsum(fit["y"])) == drawn(list(below))
    flows = charts[WORST]["Traffic through the day"]["Mean"]["y"]
    assert sum(flows) == pytest.approx(traffic["vehicles_per_day"], rel=0.01)
    weighed = charts[WORST][f"Weight of class {CLASS}"]["Weighed"]
    mean_kn = traffic["classes"][CLASS]["weight"]["mean_kn"]
    assert np.average(weighed["x"], weights=weighed["y"]) == pytest.approx(mean_kn, rel=0.01)


def test_a_long_record_is_thinned_and_still_ends_at_its_damage(tmp_path):
    config, starts_ns = bridge(tmp_path), range(T0, T0 + 130 * DAY_NS, DAY_NS)
    store(config, *(signal([0, 20] * 10 + [0], start_ns=each) for each in starts_ns))
    figures, charts = assess(config)["suspenders"]["S"], charts_in(page_of(config))
    so_far = charts[DAMAGE]["So far"]
    assert 60 < len(so_far["y"]) < 125
    assert so_far["y"] == sorted(so_far["y"])
    assert so_far["y"][-2] == drawn(figures["damage"])
    daily = charts["Measured damage and coverage"]["Damage in a day of data"]["y"]
    assert daily == drawn([figures["damage_measured"] / figures["observed_days"]] * len(daily))
