"""The laws of a vehicle's gross weight, in kN."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.load_status import Family, WeightComponent

_TINY = 1e-300


@dataclass(frozen=True)
class Component:
    """A law with one peak, given by the weight's own mean and standard deviation.

    That holds for the lognormal too, as in Wu et al. 2019, Table 4.
    """

    distribution: Family
    mean_kn: float
    sd_kn: float
    share: float = 1.0

    def log_density(self, weight_kn: Floats) -> Floats:
        if self.distribution == "weibull":
            return self._weibull.log_density(weight_kn)
        if self.distribution == "gamma":
            shape, scale = self._gamma
            logs: Floats = (shape - 1) * np.log(weight_kn / scale) - weight_kn / scale
            return logs - math.lgamma(shape) - math.log(scale)
        spread = self.sd_kn if self.distribution == "normal" else self._logs[1] * weight_kn
        scaled = np.log(spread * math.sqrt(2 * math.pi))
        return np.asarray(-(self._standard(weight_kn) ** 2) / 2 - scaled)

    def cdf(self, weight_kn: Floats) -> Floats:
        from scipy.special import gammainc, ndtr

        if self.distribution == "weibull":
            return self._weibull.cdf(weight_kn)
        if self.distribution == "gamma":
            shape, scale = self._gamma
            return np.asarray(gammainc(shape, np.maximum(weight_kn, 0) / scale))
        return np.asarray(ndtr(self._standard(weight_kn)))

    def quantile(self, p: Floats) -> Floats:
        from scipy.special import gammaincinv, ndtri

        if self.distribution == "weibull":
            return self._weibull.quantile(p)
        if self.distribution == "gamma":
            shape, scale = self._gamma
            return np.asarray(gammaincinv(shape, p) * scale)
        if self.distribution == "lognormal":
            return np.asarray(np.exp(self._logs[0] + self._logs[1] * ndtri(p)))
        return np.asarray(self.mean_kn + self.sd_kn * ndtri(p))

    def _standard(self, weight_kn: Floats) -> Floats:
        if self.distribution == "normal":
            return (weight_kn - self.mean_kn) / self.sd_kn
        return np.asarray((np.log(np.maximum(weight_kn, _TINY)) - self._logs[0]) / self._logs[1])

    @property
    def _logs(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithm."""
        variance = math.log1p((self.sd_kn / self.mean_kn) ** 2)
        return math.log(self.mean_kn) - variance / 2, math.sqrt(variance)

    @property
    def _gamma(self) -> tuple[float, float]:
        """The shape and the scale."""
        return (self.mean_kn / self.sd_kn) ** 2, self.sd_kn**2 / self.mean_kn

    @cached_property
    def _weibull(self) -> Weibull:
        return Weibull.with_moments(self.mean_kn, self.sd_kn)


@dataclass(frozen=True)
class WeightLaw:
    """One component, or a mixture of several whose shares add up to 1."""

    components: tuple[Component, ...]

    @staticmethod
    def single(distribution: Family, mean_kn: float, sd_kn: float) -> "WeightLaw":
        return WeightLaw((Component(distribution, mean_kn, sd_kn),))

    @staticmethod
    def of(components: Iterable[WeightComponent]) -> "WeightLaw":
        """The law again, from the `components` of a weight in the status."""
        return WeightLaw(tuple(Component(**component) for component in components))

    @property
    def distribution(self) -> Family | Literal["mixture"]:
        return self.components[0].distribution if len(self.components) == 1 else "mixture"

    @property
    def mean_kn(self) -> float:
        return sum(part.share * part.mean_kn for part in self.components)

    @property
    def sd_kn(self) -> float:
        mean = self.mean_kn
        return math.sqrt(
            sum(p.share * (p.sd_kn**2 + (p.mean_kn - mean) ** 2) for p in self.components)
        )

    def log_density(self, weight_kn: Floats) -> Floats:
        logs = [math.log(part.share) + part.log_density(weight_kn) for part in self.components]
        return np.asarray(np.logaddexp.reduce(logs))

    def cdf(self, weight_kn: ArrayLike) -> Floats:
        weights = np.asarray(weight_kn, dtype=np.float64)
        return np.asarray(sum(part.share * part.cdf(weights) for part in self.components))

    def quantile(self, p: ArrayLike) -> Floats:
        """The weight below which a share `p` of vehicles lies, for 0 < p < 1; never below 0."""
        shares = np.asarray(p, dtype=np.float64)
        bounds = [part.quantile(shares) for part in self.components]
        low, high = np.min(bounds, axis=0), np.max(bounds, axis=0)
        for _ in range(48 if len(bounds) > 1 else 0):
            middle = (low + high) / 2
            above = self.cdf(middle) > shares
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.asarray(np.maximum(high, 0.0))
