"""Chooses the law of a class's weight: one of four with a single peak, or a mixture of two."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanwatch.loads.sample import NoFitError, Sample
from spanwatch.loads.weibull import fit_weibull
from spanwatch.loads.weights import Component, WeightLaw
from spanwatch.schemas.arrays import Floats

FEWEST_WEIGHED = 20
# A peak with fewer vehicles, or narrower than this, is an outlier or a scale's rounding.
_FEWEST_IN_PEAK = 10
_NARROWEST_PEAK = 0.01
_FIRST_SPLITS = (0.15, 0.5, 0.85)
_STEPS_IN_ROUND, _MOST_ROUNDS = 20, 50

_Bell = Literal["normal", "lognormal"]


@dataclass(frozen=True)
class WeightFit:
    law: WeightLaw
    bic: dict[str, float]
    """Of each law that was tried, by its name."""


def fit_weight(sample: Sample) -> WeightFit:
    """The law of positive weights with the lowest BIC. Raises NoFitError for too little data.

    The single laws all have two parameters, so among them this is the most likely one.
    """
    if sample.size < FEWEST_WEIGHED:
        raise NoFitError(f"A fit needs {FEWEST_WEIGHED} weighed vehicles, not {sample.size:.0f}.")
    if not sample.varies:
        raise NoFitError("The weights do not vary.")
    weibull = fit_weibull(sample)
    laws = [
        WeightLaw.single("normal", *sample.moments(sample.values)),
        _lognormal(sample),
        WeightLaw.single("weibull", weibull.mean, weibull.mean * weibull.variation),
        _gamma(sample),
    ]
    to_beat = min(_bic(law, sample) for law in laws)
    bells: tuple[_Bell, ...] = ("normal", "lognormal")
    if mixtures := [law for bell in bells if (law := _mixture(bell, sample, to_beat))]:
        laws.append(min(mixtures, key=lambda law: _bic(law, sample)))
    scores: dict[str, float] = {law.distribution: _bic(law, sample) for law in laws}
    return WeightFit(min(laws, key=lambda law: scores[law.distribution]), scores)


def _bic(law: WeightLaw, sample: Sample) -> float:
    parameters = 3 * len(law.components) - 1
    likelihood = float(law.log_density(sample.values) @ sample.weights)
    return parameters * math.log(sample.size) - 2 * likelihood


def _lognormal(sample: Sample) -> WeightLaw:
    centre, spread = sample.moments(np.log(sample.values))
    mean = math.exp(centre + spread**2 / 2)
    return WeightLaw.single("lognormal", mean, mean * math.sqrt(math.expm1(spread**2)))


def _gamma(sample: Sample) -> WeightLaw:
    from scipy.special import digamma, polygamma

    mean = sample.mean(sample.values)
    gap = -sample.mean(np.log(sample.values / mean))
    # This start is within 1.5 %, from where each of Newton's steps doubles the digits.
    shape = (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):
        shape -= float((math.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape)))
    return WeightLaw.single("gamma", mean, mean / math.sqrt(shape))


def _mixture(family: _Bell, sample: Sample, to_beat: float) -> WeightLaw | None:
    """Two peaks by expectation–maximisation; None if the data does not have two."""
    cumulative = np.cumsum(sample.weights) / sample.size
    starts = [(cumulative > split).astype(np.float64) for split in _FIRST_SPLITS]
    tried = [found for start in starts if (found := _round(family, sample, start))]
    if not tried:
        return None
    law, heavy = min(tried, key=lambda found: _bic(found[0], sample))
    score = _bic(law, sample)
    for _ in range(_MOST_ROUNDS):
        if (found := _round(family, sample, heavy)) is None:
            return None
        law, heavy = found
        gain = score - (score := _bic(law, sample))
        if abs(gain) < 0.01 or score - _MOST_ROUNDS * abs(gain) > to_beat:
            break
    return law if _has_two_peaks(law) else None


def _round(family: _Bell, sample: Sample, heavy: Floats) -> tuple[WeightLaw, Floats] | None:
    """Some steps from each value's chance of being in the heavier peak; None if a peak dies."""
    x = sample.values if family == "normal" else np.log(sample.values)
    for _ in range(_STEPS_IN_ROUND):
        weights = np.array([1 - heavy, heavy]) * sample.weights
        sizes = weights.sum(axis=1)
        if sizes.min() < _FEWEST_IN_PEAK:
            return None
        centres = weights @ x / sizes
        squares = (x - centres[:, None]) ** 2
        narrowest = _NARROWEST_PEAK * (centres if family == "normal" else 1.0)
        spreads = np.maximum(np.sqrt((weights * squares).sum(axis=1) / sizes), narrowest)
        logs = np.log(sizes / spreads)[:, None] - squares / (2 * spreads[:, None] ** 2)
        heavy = (1 + np.tanh((logs[1] - logs[0]) / 2)) / 2
    peaks = [_peak(family, sample, part) for part in weights]
    return WeightLaw(tuple(sorted(peaks, key=lambda peak: peak.mean_kn))), heavy


def _peak(family: _Bell, sample: Sample, weights: Floats) -> Component:
    """By moments, so that the mixture keeps the spread of the data: heavy lorries do the damage."""
    part = Sample(sample.values, weights)
    mean, sd = part.moments(part.values)
    return Component(family, mean, max(sd, _NARROWEST_PEAK * mean), part.size / sample.size)


def _has_two_peaks(law: WeightLaw) -> bool:
    """Whether the density dips between its components, over the weight or over its logarithm."""
    light, heavy = law.components
    weights = np.geomspace(light.mean_kn / 2, heavy.mean_kn + heavy.sd_kn, 400)
    density = law.log_density(weights)
    for curve in (density, density + np.log(weights)):
        rises = np.diff(curve) > 0
        if np.any(~rises[:-1] & rises[1:]):
            return True
    return False
