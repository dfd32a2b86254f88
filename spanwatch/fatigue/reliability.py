"""The reliability index of a suspender, now and over time (Wu et al. 2019, Eq. 16).

Failure is Miner's sum above its capacity. The capacity, the curve's constant and the errors on
stress and on cycles are lognormal. On a single slope the index has a closed form. On a curve
with a knee or a cut-off the error on stress moves ranges across them, so that one variable is
integrated over. Nothing is sampled.
"""

import math
from collections.abc import Callable

import numpy as np

from spanwatch.fatigue.curves import Curve, power
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.resistance import Uncertainty

BETA_LIMIT = 10.0
LIFE_LIMIT_YEARS = 1000.0

# Midpoints in standard deviations of the error on stress, wide enough for an index of ±10.
_Z = (np.arange(-1200, 1200) + 0.5) / 100
_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()


class LimitState:
    """A curve with its uncertainties.

    A `load` is Miner's sum under each value of the error on stress. Loads add and scale as their
    spectra do, so the index at any age costs no second pass over the ranges.
    """

    def __init__(self, curve: Curve, uncertainty: Uncertainty) -> None:
        capacity = math.log1p(uncertainty.capacity_cov**2)
        stress = math.log1p(uncertainty.stress_cov**2)
        cycles = math.log1p(uncertainty.cycles_cov**2)
        if curve.a_cov is None:
            life_sd = uncertainty.log_life_sd * math.log(10)
            life_mean, life = 2 * life_sd, life_sd**2
        else:
            life = math.log1p(curve.a_cov**2)
            life_mean = -life / 2
        self._curve = curve
        self._margin = life_mean - capacity / 2 + cycles / 2
        variance = life + capacity + cycles
        self._errors: Floats = np.ones(1)
        if curve.single_slope:
            self._margin += curve.m * stress / 2
            variance += curve.m**2 * stress
        elif stress:
            self._errors = np.exp(math.sqrt(stress) * _Z - stress / 2)
        self._sd = max(math.sqrt(variance), 1e-12)

    def load(self, spectrum: Spectrum) -> Floats:
        curve = self._curve
        if len(self._errors) == 1:
            return np.array([spectrum.damage(curve)])
        order = np.argsort(spectrum.range_mpa)
        ranges, cycles = spectrum.range_mpa[order], spectrum.cycles[order]
        cut = np.searchsorted(ranges, curve.cutoff_mpa / self._errors)
        knee = np.maximum(np.searchsorted(ranges, curve.knee_mpa / self._errors), cut)
        from_top = np.append(np.cumsum((cycles * power(ranges, curve.m))[::-1])[::-1], 0.0)
        load: Floats = from_top[knee] * power(self._errors, curve.m) / curve.a
        if curve.knee_mpa:
            from_bottom = np.append(0.0, np.cumsum(cycles * power(ranges, curve.m2)))
            between = from_bottom[knee] - from_bottom[cut]
            load += between * power(self._errors, curve.m2) / curve.a2
        return load

    def index(self, load: Floats) -> float:
        """β under a load, clipped to ±10."""
        if len(load) == 1:
            beta = (self._margin - math.log(load[0])) / self._sd if load[0] > 0 else BETA_LIMIT
        else:
            from scipy.special import ndtr, ndtri

            with np.errstate(divide="ignore"):
                margins = (self._margin - np.log(load)) / self._sd
            failure = float(np.sum(_WEIGHTS * ndtr(-margins)))
            # Near certain failure, the chance of survival is the one that keeps its digits.
            beta = -ndtri(failure) if failure < 0.5 else ndtri(np.sum(_WEIGHTS * ndtr(margins)))
        return float(min(max(beta, -BETA_LIMIT), BETA_LIMIT))

    def life_years(self, load_at: Callable[[float], Floats], target_beta: float) -> float:
        """The age, at most 1000 years, at which a load that grows with age reaches the target."""

        def excess(log_age: float) -> float:
            return self.index(load_at(math.exp(log_age))) - target_beta

        low, high = math.log(1e-12), math.log(LIFE_LIMIT_YEARS)
        if (at_high := excess(high)) >= 0:
            return LIFE_LIMIT_YEARS
        if (at_low := excess(low)) <= 0:
            return 0.0
        # False position with the Illinois rule: scipy.optimize would take longer to import than
        # a whole assessment takes to run.
        side = 0
        while high - low > 1e-12:
            middle = (low * at_high - high * at_low) / (at_high - at_low)
            if not low < middle < high:
                middle = (low + high) / 2
            if abs(value := excess(middle)) < 1e-12:
                return math.exp(middle)
            if value > 0:
                low, at_low, at_high, side = middle, value, at_high / (1 + (side > 0)), 1
            else:
                high, at_high, at_low, side = middle, value, at_low / (1 + (side < 0)), -1
        return math.exp(low)


def reliability_index(spectrum: Spectrum, curve: Curve, uncertainty: Uncertainty) -> float:
    """β after the cycles of a spectrum."""
    state = LimitState(curve, uncertainty)
    return state.index(state.load(spectrum))
