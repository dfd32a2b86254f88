import numpy as np
import pytest
from scipy import stats

from spanwatch.loads.sample import NoFitError, Sample, binned
from spanwatch.loads.weight_fit import fit_weight
from spanwatch.loads.weights import Component, WeightLaw

# Wu et al. 2019, Table 4: each weight's own mean and standard deviation in kN.
TABLE_4 = [
    ("lognormal", 16.46, 4.82),
    ("lognormal", 14.51, 3.54),
    ("normal", 35.72, 9.72),
    ("normal", 123.95, 18.72),
    ("lognormal", 69.74, 10.28),
    ("normal", 291.04, 43.21),
    ("normal", 528.32, 85.21),
]
OTHERS = [("weibull", 200 * 0.886227, 200 * 0.463251), ("gamma", 100, 40)]


def peer(family, mean, sd):
    spread = np.sqrt(np.log1p((sd / mean) ** 2))
    return {
        "normal": stats.norm(mean, sd),
        "lognormal": stats.lognorm(spread, scale=mean * np.exp(-(spread**2) / 2)),
        "weibull": stats.weibull_min(2, scale=200),
        "gamma": stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
    }[family]


def fitted(weights):
    weights = weights[weights > 0]
    return fit_weight(Sample.of_bins(binned(weights, np.ones(len(weights)))))


@pytest.mark.parametrize(("family", "mean", "sd"), TABLE_4 + OTHERS)
def test_a_seeded_sample_gives_its_law_again(family, mean, sd):
    law = fitted(peer(family, mean, sd).rvs(20_000, random_state=4)).law
    assert law.distribution == family
    assert (law.mean_kn, law.sd_kn) == pytest.approx((mean, sd), rel=0.02)


@pytest.mark.parametrize(("family", "mean", "sd"), [TABLE_4[0], TABLE_4[6], *OTHERS])
def test_each_law_is_scipys(family, mean, sd):
    law, other = WeightLaw.single(family, mean, sd), peer(family, mean, sd)
    shares = np.array([0.001, 0.3, 0.5, 0.999])
    weights = other.ppf(shares)
    assert law.quantile(shares) == pytest.approx(weights, rel=1e-4)
    assert law.cdf(weights) == pytest.approx(shares, rel=1e-4)
    assert law.log_density(weights) == pytest.approx(other.logpdf(weights), rel=1e-4)


def test_the_gamma_law_is_the_most_likely_one():
    weights = stats.gamma(3, scale=20).rvs(5000, random_state=5)
    shape, _, scale = stats.gamma.fit(weights, floc=0)
    assert fitted(weights).law.sd_kn == pytest.approx(np.sqrt(shape) * scale, rel=1e-5)


@pytest.mark.parametrize("loaded_share", [0.05, 0.4, 0.9])
def test_empty_and_loaded_lorries_are_a_mixture(loaded_share):
    rng = np.random.default_rng(6)
    loaded = rng.random(4000) < loaded_share
    weights = np.where(loaded, rng.normal(450, 45, 4000), rng.normal(170, 25, 4000))
    law = fitted(weights).law
    assert law.distribution == "mixture"
    assert [part.mean_kn for part in law.components] == pytest.approx([170, 450], rel=0.02)
    assert law.components[1].share == pytest.approx(loaded.mean(), abs=0.005)
    assert (law.mean_kn, law.sd_kn) == pytest.approx((weights.mean(), weights.std()))


def test_one_peak_with_heavy_tails_is_no_mixture():
    assert "mixture" not in fitted(300 + 20 * stats.t(4).rvs(20_000, random_state=7)).bic


def test_a_mixtures_quantile_inverts_its_cdf():
    law = WeightLaw((Component("lognormal", 150, 30, 0.7), Component("normal", 500, 40, 0.3)))
    shares = np.linspace(0.001, 0.999, 50)
    assert law.cdf(law.quantile(shares)) == pytest.approx(shares)


@pytest.mark.parametrize(
    ("weights", "reason"), [(np.arange(1.0, 6), "not 5"), (np.full(99, 15.0), "do not vary")]
)
def test_too_little_data_gives_its_reason(weights, reason):
    with pytest.raises(NoFitError, match=reason):
        fitted(weights)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "weights", [[15.0, 400.0], [15.0] * 99 + [900.0], [1e-3, 9e3], [100, 100.1]]
)
def test_a_few_distinct_weights_still_give_finite_figures(weights):
    fit = fitted(np.tile(weights, 30))
    assert np.isfinite([fit.law.mean_kn, fit.law.sd_kn, *fit.bic.values()]).all()
