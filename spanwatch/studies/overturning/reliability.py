"""The yearly chance that a storm overturns the bridge under a train (Žitný, Eq. 9.3 to 9.9).

The pressure factor is lognormal and drawn once a year. Each crossing in a storm draws its own
speed, and no train runs above the limit.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.reliability import BETA_LIMIT
from spanwatch.loads.gumbel import Gumbel
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.units import GRAVITY
from spanwatch.studies.overturning.case import Case, Storm
from spanwatch.studies.overturning.pressure import weight_moment_knm_per_m, wind_moment_knm_per_m
from spanwatch.studies.quadrature import gauss_points

NO_LIMIT_MS = 1e4

# Panels in standard deviations of the pressure factor, and finer ones just above each value at
# which a train can first overturn the bridge: the chance of failure rises steeply from there.
_PANELS = np.linspace(-12, 12, 241)
_ABOVE_ONSET = np.append(0.0, np.geomspace(1e-9, 0.1, 17))
_YEARS_AT_A_TIME = 100_000


@dataclass(frozen=True, eq=False)
class Failure:
    """Probabilities in one year."""

    by_train: Floats
    system: float
    """Under any train. It lies between the bounds of Eq. 9.9."""

    @property
    def beta_lower(self) -> float:
        return index(float(self.by_train.sum()))

    @property
    def beta_upper(self) -> float:
        return index(float(self.by_train.max()))


def index(probability: float) -> float:
    """β, clipped to ±10."""
    from scipy.special import ndtri

    return float(np.clip(-ndtri(min(probability, 1.0)), -BETA_LIMIT, BETA_LIMIT))


@dataclass(frozen=True, eq=False)
class Exposure:
    """A bridge's trains in its storms. The arrays are columns, with a row for each train."""

    storm: Gumbel
    crossings: Floats
    """In storms, in a year."""
    median_critical_ms: Floats
    """The basic speed that overturns the bridge, at the median pressure factor."""
    log_sd: float
    """Of the pressure factor."""

    @staticmethod
    def of(case: Case, storm: Storm) -> "Exposure":
        log_sd = math.sqrt(math.log1p(case.pressure_cov**2))
        wind = wind_moment_knm_per_m(case, 1.0) * case.pressure_bias * math.exp(-(log_sd**2) / 2)
        crossings, critical_ms = [], []
        for train in case.trains:
            weight = weight_moment_knm_per_m(case, train.weight_t_per_m * GRAVITY)
            critical_ms.append([math.sqrt(weight / (wind * train.force_ratio))])
            crossings.append([train.crossings_per_year * storm.time_share])
        law = Gumbel.with_moments(storm.mean_ms, storm.sd_ms)
        return Exposure(law, np.array(crossings), np.array(critical_ms), log_sd)

    def failure(self, limit_ms: float) -> Failure:
        """By integration over the pressure factor."""
        z, weights = gauss_points(self._panels(limit_ms))
        weights = weights * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        each = np.clip(self._above(self._critical_ms(z)) - self._above(limit_ms), 0, 1 - 1e-16)
        log_survival = self.crossings * np.log1p(-each)
        system = float(-np.expm1(log_survival.sum(axis=0)) @ weights)
        return Failure(-np.expm1(log_survival) @ weights, system)

    def speed_limit_ms(self, target_beta: float) -> float | None:
        """The highest limit at which the lower bound meets the target; None if none is needed."""
        from scipy.optimize import brentq

        def excess(log_limit: float) -> float:
            return self.failure(math.exp(log_limit)).beta_lower - target_beta

        if excess(math.log(NO_LIMIT_MS)) >= 0:
            return None
        harmless_ms = float(self._critical_ms(_PANELS[-1:]).min()) / 2
        return math.exp(brentq(excess, math.log(harmless_ms), math.log(NO_LIMIT_MS), xtol=1e-9))

    def count_failures(self, limit_ms: float, years: int, rng: np.random.Generator) -> int:
        """By Monte Carlo: each year draws its pressure factor, and each train its worst wind."""
        failures = 0
        for start in range(0, years, _YEARS_AT_A_TIME):
            z = rng.standard_normal(min(_YEARS_AT_A_TIME, years - start))
            # The highest of n uniform draws is one draw to the power 1/n.
            with np.errstate(divide="ignore", invalid="ignore"):
                highest = rng.random((len(self.crossings), len(z))) ** (1 / self.crossings)
                worst_ms = self.storm.quantile(highest - self._above(limit_ms))
            failures += int(np.any(worst_ms > self._critical_ms(z), axis=0).sum())
        return failures

    def _critical_ms(self, z: Floats) -> Floats:
        return self.median_critical_ms * np.exp(-self.log_sd * z / 2)

    def _above(self, speed_ms: ArrayLike) -> Floats:
        """One less the storm's distribution, without losing the digits of its far tail."""
        reduced = (np.asarray(speed_ms) - self.storm.location) / self.storm.scale
        with np.errstate(over="ignore"):
            return np.asarray(-np.expm1(-np.exp(-reduced)))

    def _panels(self, limit_ms: float) -> Floats:
        if not self.log_sd:
            return _PANELS
        onsets = 2 * np.log(self.median_critical_ms / limit_ms) / self.log_sd
        return np.union1d(_PANELS, np.clip(onsets + _ABOVE_ONSET, _PANELS[0], _PANELS[-1]))
