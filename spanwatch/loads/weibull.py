"""The two-parameter Weibull law, and its fit by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.loads.sample import Z_95, NoFitError, Sample
from spanwatch.schemas.arrays import Floats

# n times the variance of ln k, and of k·ln c: the inverse of Fisher's information.
_SHAPE_VARIANCE = 6 / math.pi**2
_SCALE_VARIANCE = 1 + _SHAPE_VARIANCE * (1 - np.euler_gamma) ** 2


@dataclass(frozen=True)
class Weibull:
    """P(X ≤ x) = 1 − exp(−(x / c)^k)."""

    k: float
    c: float

    @staticmethod
    def with_moments(mean: float, sd: float) -> "Weibull":
        k = _shape_where(lambda k: sd / mean - Weibull(k, 1.0).variation)
        return Weibull(k, mean / math.gamma(1 + 1 / k))

    @property
    def mean(self) -> float:
        return self.c * math.gamma(1 + 1 / self.k)

    @property
    def variation(self) -> float:
        """The standard deviation over the mean."""
        return math.sqrt(math.expm1(math.lgamma(1 + 2 / self.k) - 2 * math.lgamma(1 + 1 / self.k)))

    def cdf(self, x: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            shares: Floats = -np.expm1(-((np.maximum(x, 0.0) / self.c) ** self.k))
        return shares

    def log_density(self, x: Floats) -> Floats:
        reduced = np.log(x / self.c)
        logs: Floats = math.log(self.k / self.c) + (self.k - 1) * reduced - np.exp(self.k * reduced)
        return logs

    def quantile(self, p: ArrayLike) -> Floats:
        values: Floats = self.c * (-np.log1p(-np.asarray(p, dtype=np.float64))) ** (1 / self.k)
        return values

    def intervals(self, independent: float) -> tuple[list[float], list[float]]:
        """The 95 % intervals of k and of c, when fitted to this many independent values."""
        of_k = math.exp(Z_95 * math.sqrt(_SHAPE_VARIANCE / independent))
        of_c = math.exp(Z_95 * math.sqrt(_SCALE_VARIANCE / independent) / self.k)
        return [self.k / of_k, self.k * of_k], [self.c / of_c, self.c * of_c]


def fit_weibull(sample: Sample) -> Weibull:
    """The most likely law of the values above zero. Raises NoFitError if they do not vary."""
    positive = Sample(sample.values[sample.values > 0], sample.weights[sample.values > 0])
    if len(positive.values) < 2 or not positive.varies:
        raise NoFitError("The values above zero do not vary.")
    largest = float(positive.values[-1])
    logs = np.log(positive.values / largest)  # at most 0, so no power overflows
    mean_log = positive.mean(logs)

    def score(k: float) -> float:
        powers = positive.weights * np.exp(k * logs)
        return float(powers @ logs / powers.sum()) - 1 / k - mean_log

    k = _shape_where(score)
    return Weibull(k, largest * positive.mean(np.exp(k * logs)) ** (1 / k))


def _shape_where(rising: Callable[[float], float]) -> float:
    """The k at which a rising function is zero. Bisection spares the import of scipy.optimize."""
    low, high = 0.02, 1e6
    while high > low * (1 + 1e-13):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return low
