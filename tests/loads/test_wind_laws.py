import numpy as np
import pytest
from scipy import stats

from spanwatch.loads.climate import cross_wind_ms, wind_bin
from spanwatch.loads.gumbel import Gumbel, fit_gumbel
from spanwatch.loads.rose import sector_of
from spanwatch.loads.sample import NoFitError, Sample, binned, ks_distance
from spanwatch.loads.weibull import Weibull, fit_weibull


def test_calms_stay_out_of_the_weibull_fit():
    law = fit_weibull(Sample.of([0, 0, 3, 4, 5, 6, 8, 10]))
    assert (law.k, law.c) == pytest.approx((2.749, 6.770), abs=5e-4)


@pytest.mark.parametrize("k", [0.8, 2.0, 12.0])
def test_a_fit_to_the_bins_is_scipys_fit_to_the_values(k):
    speeds = 7 * np.random.default_rng(1).weibull(k, 20_000)
    bins = binned(speeds, np.ones(len(speeds)))
    law = fit_weibull(Sample.of_bins(bins))
    shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
    assert (law.k, law.c) == pytest.approx((shape, scale), rel=2e-5)
    exact = stats.kstest(speeds, law.cdf).statistic
    assert exact - 0.004 < ks_distance(bins, law.cdf) <= exact


@pytest.mark.parametrize("speeds", [[], [0, 0], [5, 5, 5], [0, 4]])
def test_speeds_that_do_not_vary_have_no_fit(speeds):
    with pytest.raises(NoFitError):
        fit_weibull(Sample.of(speeds))


def test_the_weibull_intervals_hold_the_truth_19_times_in_20():
    rng = np.random.default_rng(2)
    intervals = [fit_weibull(Sample.of(7 * rng.weibull(2, 200))).intervals(200) for _ in range(400)]
    for which, truth in enumerate((2, 7)):
        assert (
            0.92 < np.mean([each[which][0] < truth < each[which][1] for each in intervals]) < 0.98
        )


def test_a_weibull_law_is_found_again_from_its_moments():
    peer = stats.weibull_min(3.3, scale=40)
    law = Weibull.with_moments(peer.mean(), peer.std())
    assert (law.k, law.c) == pytest.approx((3.3, 40))


def test_the_50_year_speed_is_the_98_percent_value_and_its_interval_is_the_fits_scatter():
    law, peer = Gumbel(20, 3), stats.gumbel_r(20, 3)
    assert law.return_level(50) == pytest.approx(peer.ppf(0.98))
    levels = [fit_gumbel(row).return_level(50) for row in peer.rvs((2000, 60), random_state=3)]
    low, high = law.return_interval(50, 60)
    assert np.mean(levels) == pytest.approx(law.return_level(50), rel=0.005)
    assert high - low == pytest.approx(2 * 1.96 * np.std(levels), rel=0.07)


def test_north_keeps_both_its_halves():
    assert sector_of(np.array([350.0, 0, 10, 360, 20])).tolist() == [0, 0, 0, 0, 1]


def test_a_cross_wind_on_an_edge_is_in_the_upper_bin():
    speeds = cross_wind_ms(np.array([6.0, 0.4, 30, 9]), np.array([30.0, 90, 270, np.nan]), 0)
    assert wind_bin(speeds).tolist() == [3, 1, 8, 0]
