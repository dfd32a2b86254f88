import numpy as np
import pytest

from spanwatch.fatigue.catalogue import CATALOGUE, curve
from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.schemas.errors import UsageError


def test_category_71_has_its_knee_cut_off_and_life():
    line = curve("en1993-1-9:71")
    assert line.knee_mpa == pytest.approx(52.3, abs=0.05)
    assert line.cutoff_mpa == pytest.approx(28.7, abs=0.05)
    lives = line.life_cycles([100, 71, line.knee_mpa, line.cutoff_mpa, 28])
    np.testing.assert_allclose(lives, [715_822, 2e6, 5e6, 1e8, np.inf], rtol=1e-6)


def test_a_million_cycles_from_0_to_100_are_a_range_of_100():
    ranges, cycles = count_cycles(np.append(np.tile([0, 100], 1_000_000), 0))
    assert curve("en1993-1-9:71").damage(ranges, cycles) == pytest.approx(1.397, abs=5e-4)


def test_tension_components_have_slopes_4_and_6_and_no_cut_off():
    lives = curve("en1993-1-11:160").life_cycles([320, 160, 40])
    np.testing.assert_allclose(lives, [2e6 / 16, 2e6, 8.192e9])


def test_aashto_constants_are_converted_from_ksi():
    line = curve("aashto:C")
    assert line.life_cycles(10 * 6.894757) == pytest.approx(44e8 / 1000)
    assert line.threshold_mpa == pytest.approx(68.94757)
    assert curve("AASHTO: c′").threshold_mpa == pytest.approx(12 * 6.894757)


def test_dnv_d_changes_slope_at_ten_million_cycles():
    line = curve("dnv:D")
    assert line.knee_mpa == pytest.approx(52.63, abs=0.02)
    np.testing.assert_allclose(line.life_cycles([100, 10]), [10**6.164, 10**10.606])


@pytest.mark.parametrize("line", CATALOGUE.values(), ids=CATALOGUE)
def test_the_two_slopes_of_every_curve_meet(line):
    around = (line.knee_mpa or 50) * np.array([1 - 1e-9, 1 + 1e-9])
    below, above = line.life_cycles(around)
    assert below == pytest.approx(above, rel=0.006)
    assert line.edition


def test_an_own_curve_may_have_a_second_slope_and_a_cut_off():
    line = curve("m=3, a=1e12, m2=5, knee_cycles=1e6, cutoff_mpa=20")
    np.testing.assert_allclose(line.life_cycles([200, 50, 19]), [125_000, 32e6, np.inf])
    assert curve(line.name) == line
    assert curve({"m": 3, "a": 1e12}).a_cov == 0.34


@pytest.mark.parametrize(
    ("spec", "named"),
    [
        ("en1993-1-9:70", "71"),
        ("dvn:D", "dnv:D"),
        ("m=3", "a: is required"),
        ("m=3,a=-1", "a: should be greater than 0"),
        ("m=3,a=nan", "finite"),
        ("m=3,a=1e12,m2=5", "knee_cycles"),
        ("m=3,a=1e12,acov=0.3", "a_cov"),
    ],
)
def test_a_wrong_curve_is_refused_with_the_cause(spec, named):
    with pytest.raises(UsageError, match=named):
        curve(spec)
