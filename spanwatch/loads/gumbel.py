"""The Gumbel law of yearly extremes, and its fit by moments."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.loads.sample import Z_95, NoFitError, Sample
from spanwatch.schemas.arrays import Floats

_SD_PER_SCALE = math.pi / math.sqrt(6)
_SKEWNESS, _KURTOSIS = 1.1395470994, 5.4


@dataclass(frozen=True)
class Gumbel:
    """P(X ≤ x) = exp(−exp(−(x − location) / scale))."""

    location: float
    scale: float

    @staticmethod
    def with_moments(mean: float, sd: float) -> "Gumbel":
        scale = sd / _SD_PER_SCALE
        return Gumbel(mean - np.euler_gamma * scale, scale)

    def cdf(self, x: ArrayLike) -> Floats:
        reduced = (np.asarray(x, dtype=np.float64) - self.location) / self.scale
        with np.errstate(over="ignore"):
            shares: Floats = np.exp(-np.exp(-reduced))
        return shares

    def quantile(self, p: ArrayLike) -> Floats:
        values: Floats = self.location - self.scale * np.log(-np.log(p))
        return values

    def return_level(self, years: float) -> float:
        """The value that a year's highest exceeds with a probability of 1 / years."""
        return float(self.quantile(1 - 1 / years))

    def return_interval(self, years: float, maxima: int) -> list[float]:
        """The 95 % interval of `return_level`, when fitted by moments to this many maxima."""
        level, sd = self.return_level(years), self.scale * _SD_PER_SCALE
        factor = (level - self.location - np.euler_gamma * self.scale) / sd
        variance = (1 + _SKEWNESS * factor + (_KURTOSIS - 1) / 4 * factor**2) / maxima
        margin = Z_95 * sd * math.sqrt(variance)
        return [level - margin, level + margin]


def fit_gumbel(maxima: ArrayLike) -> Gumbel:
    """The law with the mean and the sample standard deviation of yearly maxima."""
    values = np.asarray(maxima, dtype=np.float64)
    if len(values) < 2 or not Sample.of(values).varies:
        raise NoFitError("The yearly highest values do not vary.")
    return Gumbel.with_moments(float(values.mean()), float(values.std(ddof=1)))
