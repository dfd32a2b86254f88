"""A suspender's damage and reliability index at any age, from its past and its yearly rate."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.reliability import LimitState
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.resistance import Uncertainty
from spanwatch.schemas.times import YEAR_NS


@dataclass(frozen=True, eq=False)
class Exposure:
    """What a suspender has been through, and what each further year adds."""

    start_ns: int
    """When it went into service."""
    now_ns: int
    estimated_from_ns: int
    """From here on, time with no valid samples is estimated at the yearly rate."""
    prior_damage: float
    """Given by the user, for the time before that."""
    observed_s: float
    damage_measured: float
    measured: Spectrum
    damage_per_year: float
    yearly: Spectrum
    yearly_traffic: Spectrum | None
    """The part of `yearly` that grows with traffic; None for all of it."""

    @property
    def age_years(self) -> float:
        return max(self.now_ns - self.start_ns, 0) / YEAR_NS

    def unobserved_years(self, time_ns: Any, observed_s: Any) -> Any:
        """Up to a time, or to each of an array of them, by which `observed_s` were observed."""
        return np.maximum((time_ns - self.estimated_from_ns) / 1e9 - observed_s, 0) * 1e9 / YEAR_NS

    def damage_at(self, time_ns: Any, observed_s: Any, damage_measured: Any) -> Any:
        estimated = self.damage_per_year * self.unobserved_years(time_ns, observed_s)
        return self.prior_damage + damage_measured + estimated

    @property
    def damage(self) -> float:
        return float(self.damage_at(self.now_ns, self.observed_s, self.damage_measured))

    def to_record(self) -> dict[str, Any]:
        spectra = {key: getattr(self, key) for key in _SPECTRA}
        return vars(self) | {key: each and vars(each) for key, each in spectra.items()}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Exposure":
        spectra: dict[str, Any] = {key: record[key] and Spectrum(**record[key]) for key in _SPECTRA}
        return Exposure(**record | spectra)


_SPECTRA = ("measured", "yearly", "yearly_traffic")


class Outlook:
    def __init__(self, exposure: Exposure, curve: Curve, uncertainty: Uncertainty) -> None:
        self.exposure, self._curve = exposure, curve
        self._state = LimitState(curve, uncertainty)
        self._yearly: Floats = self._state.load(exposure.yearly)
        unobserved = exposure.unobserved_years(exposure.now_ns, exposure.observed_s)
        self._past: Floats = self._state.load(exposure.measured) + self._yearly * unobserved
        if exposure.prior_damage:
            self._past += self._state.load(self._prior_spectrum())

    def beta(self, age_years: float) -> float:
        """Before today, the past is taken to have built up evenly."""
        return self._state.index(self._load(age_years))

    def beta_after(self, damage: float) -> float:
        """The index when the damage so far had reached this value."""
        total = self.exposure.damage
        return self._state.index(self._past * (damage / total if total else 1.0))

    def life_years(self, target_beta: float, traffic_growth: float = 0.0) -> float:
        return self._state.life_years(lambda age: self._load(age, traffic_growth), target_beta)

    def _load(self, age_years: float, traffic_growth: float = 0.0) -> Floats:
        now = self.exposure.age_years
        if age_years < now:
            return self._past * (age_years / now)
        ahead = age_years - now
        load = self._past + self._yearly * ahead
        if rate := math.log1p(traffic_growth):
            load += self._yearly_traffic * max(math.expm1(rate * ahead) / rate - ahead, 0.0)
        return load

    @cached_property
    def _yearly_traffic(self) -> Floats:
        part = self.exposure.yearly_traffic
        return self._yearly if part is None else self._state.load(part)

    def _prior_spectrum(self) -> Spectrum:
        """More of the measured spectrum. If that does no damage, ranges on the first slope.

        Those come on top of the usual ranges, which an error on stress may lift over the cut-off.
        """
        curve, past = self._curve, self.exposure
        for shape in (past.measured, past.yearly):
            if (damage := shape.damage(curve)) > 0:
                return shape.times(past.prior_damage / damage)
        steep = Spectrum(np.array([10 * max(curve.knee_mpa, curve.cutoff_mpa, 1.0)]), np.ones(1))
        usual = past.yearly.times((past.estimated_from_ns - past.start_ns) / YEAR_NS)
        return Spectrum.join([steep.times(past.prior_damage / steep.damage(curve)), usual])
