import numpy as np
import pytest
from scipy.stats import norm

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.reliability import LimitState, reliability_index
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.resistance import Uncertainty

WU = curve("m=3,a=7.99e12")
MIXED = Spectrum(np.array([20.0, 35, 50, 80]), np.array([2e7, 2e6, 3e5, 1e4]))


def with_damage(damage):
    return Spectrum(np.array([100.0]), np.array([damage * 7.99e6]))


@pytest.mark.parametrize(
    ("damage", "beta"),
    [(0.001, 8.985), (0.01, 5.982), (0.1, 2.978), (0.5, 0.879), (1, -0.025), (0, 10), (1e9, -10)],
)
def test_the_index_on_one_slope_is_the_closed_form(damage, beta):
    index = reliability_index(with_damage(damage), WU, Uncertainty())
    assert index == pytest.approx(beta, abs=6e-4)


@pytest.mark.parametrize("damage", [0.001, 0.1, 1, 500])
def test_the_integral_equals_the_closed_form_where_both_apply(damage):
    kneed = curve("m=3,a=7.99e12,m2=3,knee_cycles=1e7")
    both = [reliability_index(with_damage(damage), line, Uncertainty()) for line in (WU, kneed)]
    assert both[1] == pytest.approx(both[0], abs=1e-6)


def test_the_index_on_a_design_curve_with_a_knee():
    line = curve("en1993-1-9:71")
    assert MIXED.damage(line) == pytest.approx(0.10863, abs=1e-5)
    assert reliability_index(MIXED, line, Uncertainty()) == pytest.approx(2.887, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("en1993-1-9:71", 4),
        ("en1993-1-9:160", 500),
        ("en1993-1-11:150", 400),
        ("aashto:C", 2),
        ("m=3,a=2e12,m2=5,knee_cycles=5e6,cutoff_mpa=25", 20),
    ],
)
def test_the_index_agrees_with_monte_carlo(name, times):
    line, spectrum, draws = curve(name), MIXED.times(times), 400_000
    random = np.random.default_rng(7)

    def lognormal(cov):
        variance = np.log1p(cov**2)
        return random.lognormal(-variance / 2, np.sqrt(variance), draws)

    life = lognormal(line.a_cov) if line.a_cov else 10 ** random.normal(0.4, 0.2, draws)
    damage = line.damage_per_cycle(np.outer(lognormal(0.2), spectrum.range_mpa)) @ spectrum.cycles
    failed = np.mean(damage * lognormal(0.2) / life > lognormal(0.3))
    assert 0.005 < failed < 0.9
    assert reliability_index(spectrum, line, Uncertainty()) == pytest.approx(
        -norm.ppf(failed), abs=0.02
    )


def test_ranges_just_under_the_cut_off_do_no_damage_but_are_not_safe():
    line, spectrum = curve("en1993-1-9:71"), Spectrum(np.array([28.0]), np.array([1e9]))
    assert spectrum.damage(line) == 0
    assert reliability_index(spectrum, line, Uncertainty()) < 1


@pytest.mark.parametrize("name", ["m=3,a=7.99e12", "en1993-1-9:71", "dnv:D"])
@pytest.mark.parametrize("years", [0.01, 37.0, 990.0])
def test_the_life_is_the_age_at_which_the_index_meets_the_target(name, years):
    state = LimitState(curve(name), Uncertainty())
    load = state.load(MIXED)
    life = state.life_years(lambda age: load * age / years, state.index(load))
    assert life == pytest.approx(years, rel=1e-9)


def test_life_is_capped_at_both_ends():
    state = LimitState(WU, Uncertainty())
    assert state.life_years(lambda age: state.load(with_damage(1e-9 * age)), 3) == 1000
    assert state.life_years(lambda age: state.load(with_damage(1 + age)), 3) == 0
