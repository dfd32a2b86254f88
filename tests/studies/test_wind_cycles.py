import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from spanwatch.fatigue.catalogue import curve
from spanwatch.studies.wind_cycles.spectra import (
    WindResponse,
    eurocode_exceedance,
    exceedance_spectra,
)
from tests.support.commands import run
from tests.support.studies import changed, example, run_case

YEAR_S = 365 * 86_400


def study(folder, **keys):
    return run_case(folder, "wind-cycles", changed(example("wind-cycles"), **keys), "--json").json


def test_holmes_base_case_gives_the_reference_spectrum_and_damage(shared):
    found = run("study", "wind-cycles", shared / "cases/wind-cycles.toml", "--json").json
    assert [row["cycles"] for row in found["spectrum"]] == [10**n for n in range(9)]
    assert [row["range_ratio"] for row in found["spectrum"]] == pytest.approx(
        [1, 0.826, 0.665, 0.516, 0.380, 0.259, 0.155, 0.069, 0.007], abs=6e-4
    )
    assert [row["eurocode_ratio"] for row in found["spectrum"]] == pytest.approx(
        [1 - 0.174 * n + 0.007 * n**2 for n in range(9)]
    )
    assert found["damage"] == pytest.approx(0.261, abs=5e-4)
    assert found["damage_eurocode"] == pytest.approx(1.003, abs=1e-3)
    assert found["allowable_range_mpa_eurocode"] / 71 == pytest.approx(3.65, abs=5e-3)
    assert found["life_years"] == pytest.approx(50 / 0.261, rel=2e-3)


@pytest.mark.parametrize("category", [36, 71, 160])
@pytest.mark.parametrize(("ratio", "damage"), [(2, 0.0413), (3, 0.389), (4, 1.518), (5, 3.93)])
def test_damage_on_the_eurocode_line_depends_only_on_the_ratio(category, ratio, damage):
    detail = curve(f"en1993-1-9:{category}")
    assert detail.cutoff_mpa / category == pytest.approx(0.405, abs=5e-4)
    found = eurocode_exceedance(ratio * category).damage(detail)
    assert found == pytest.approx(damage, rel=3e-3)

    def per_decade(n):
        range_mpa = ratio * category * (1 - 0.174 * n + 0.007 * n**2)
        return float(detail.damage_per_cycle(range_mpa)) * 10**n * math.log(10)

    exact = quad(per_decade, 0, 8, limit=500)[0] + detail.damage(ratio * category)
    assert found == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("k", "b", "n", "rate_hz", "years", "m"),
    [
        (1.5, 0.3, 2.0, 0.5, 25, 3),
        (2.5, 0.7, 2.5, 3.0, 100, 5),
        (0.5, 0.0, 1.0, 0.01, 1, 3),
        (0.8, 2.0, 4.0, 10.0, 1000, 1.5),
        (10, 1.0, 0.5, 1e-4, 0.01, 8),
    ],
)
def test_damage_on_one_slope_equals_the_closed_form(tmp_path, k, b, n, rate_hz, years, m):
    cycles = rate_hz * years * YEAR_S

    def above(s):
        def integrand(x):
            return k * x ** (k - 1 + b) * math.exp(-(x**k) - s**2 / (8 * x ** (2 * n)))

        edges = np.geomspace(1e-6, 100, 30) ** (1 / k)
        return cycles * sum(quad(integrand, *edges[i : i + 2])[0] for i in range(29))

    largest = math.exp(brentq(lambda log_s: above(math.exp(log_s)) - 1, -2, 25))
    rayleigh = (math.sqrt(8) * 100 / largest) ** m * math.gamma(1 + m / 2)
    expected = cycles * rayleigh * math.gamma(1 + (m * n + b) / k) / 1e12
    keys = {"weibull_k": k, "rate_exponent": b, "stress_exponent": n, "cycling_rate_hz": rate_hz}
    found = study(tmp_path, **keys, years=years, max_range_mpa=100, curve={"m": m, "a": 1e12})
    assert found["damage"] == pytest.approx(expected, rel=1e-3)
    assert found["cycles"] == pytest.approx(cycles * math.gamma(1 + b / k))


@pytest.mark.parametrize("name", ["en1993-1-9:56", "en1993-1-11:150", "aashto:C", "dnv:D"])
def test_the_allowable_range_gives_a_damage_of_one(tmp_path, name):
    allowable = study(tmp_path, curve=name)["allowable_range_mpa"]
    assert study(tmp_path, curve=name, max_range_mpa=allowable)["damage"] == pytest.approx(1)


def test_a_count_that_the_period_never_reaches_has_no_range(tmp_path):
    ratios = [row["range_ratio"] for row in study(tmp_path, years=0.5)["spectrum"]]
    assert ratios[-2:] == [0, 0]
    assert ratios[-3] > 0


def test_ranges_below_the_cutoff_give_no_life_figure(tmp_path):
    found = study(tmp_path, max_range_mpa=1)
    assert (found["damage"], found["life_years"]) == (0, None)


def test_spectra_for_drawing_end_at_one_cycle_of_the_largest_range():
    holmes, eurocode = exceedance_spectra(2.0, years=0.1, max_range_mpa=60)
    for spectrum in (holmes, eurocode):
        assert (spectrum.cycles[-1], spectrum.range_mpa[-1]) == pytest.approx((1, 60))
        assert np.all(np.diff(spectrum.range_mpa) > 0)
    assert holmes.cycles[0] == pytest.approx(WindResponse(2.0, 0.1).total_cycles)
    assert len(exceedance_spectra(2.0, years=1e-9, max_range_mpa=60)[0].cycles) == 0
