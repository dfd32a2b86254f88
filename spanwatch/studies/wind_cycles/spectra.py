"""How many wind-driven stress cycles exceed each range: Holmes's count and the Eurocode's."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.times import SECOND_NS, YEAR_NS

EUROCODE_CYCLES = 1e8  # where the line of EN 1991-1-4, Figure B.3, ends

# Rice's integral is taken over y = k·ln(U/c). The integrand is smooth and dies at both ends, so
# equal steps are exact to rounding.
_STEP = 0.025
_Y = np.arange(-36.0, 6.0, _STEP)
_RAREST_CYCLES = 1e-12  # ranges above the expected largest are followed down to this count
_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Exceedance:
    """`cycles[i]` cycles have a range above `range_mpa[i]`. The ranges ascend."""

    range_mpa: Floats
    cycles: Floats

    def stretched(self, factor: float) -> "Exceedance":
        return Exceedance(self.range_mpa * factor, self.cycles)

    def damage(self, curve: Curve) -> float:
        """Miner's sum. The cycles above the last range count at that range."""
        # A step must not straddle the cut-off or the knee, where the curve breaks.
        breaks = np.clip([curve.cutoff_mpa, curve.knee_mpa], *self.range_mpa[[0, -1]])
        edges = np.union1d(self.range_mpa, breaks)
        above = np.exp(np.interp(edges, self.range_mpa, np.log(self.cycles)))
        middles = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
        return Spectrum(middles, above - np.append(above[1:], 0.0)).damage(curve)


@dataclass(frozen=True)
class WindResponse:
    """A narrow-band stress in a Weibull wind. The defaults are Holmes's base case.

    With x the mean speed over the Weibull scale, the stress has a standard deviation in
    proportion to x^stress_exponent, and cycles at cycling_rate_hz·x^rate_exponent.
    """

    weibull_k: float
    years: float
    cycling_rate_hz: float = 0.1
    rate_exponent: float = 0.5
    stress_exponent: float = 2.2

    @property
    def total_cycles(self) -> float:
        return float(self._cycles_by_speed().sum())

    def range_ratios(self, cycles: ArrayLike) -> Floats:
        """The range that so many cycles exceed, over the largest; 0 if there are not that many."""
        return self._ranges_exceeded(cycles) / self._ranges_exceeded([1.0])

    def exceedance(self, max_range_mpa: float) -> Exceedance:
        """The spectrum in which one cycle exceeds `max_range_mpa`. There must be more than one."""
        counts = [0.99 * self.total_cycles, 1.0, _RAREST_CYCLES]
        smallest, largest, rarest = self._ranges_exceeded(counts)
        ranges = np.geomspace(smallest, rarest, _POINTS)
        return Exceedance(ranges / largest * max_range_mpa, self._cycles_above(ranges))

    def _cycles_by_speed(self) -> Floats:
        density = np.exp((1 + self.rate_exponent / self.weibull_k) * _Y - np.exp(_Y))
        seconds = self.years * YEAR_NS / SECOND_NS
        return np.asarray(self.cycling_rate_hz * seconds * _STEP * density)

    def _cycles_above(self, ranges: Floats) -> Floats:
        """Holmes's Eq. 5, for ranges in standard deviations of the stress at x = 1."""
        variance = np.exp(2 * self.stress_exponent / self.weibull_k * _Y)
        with np.errstate(over="ignore"):
            shares = np.exp(np.outer(ranges**2, -1 / (8 * variance)))
        return np.asarray(shares @ self._cycles_by_speed())

    def _ranges_exceeded(self, cycles: ArrayLike) -> Floats:
        counts = np.asarray(cycles, dtype=np.float64)
        low, high = np.full(counts.shape, -200.0), np.full(counts.shape, 200.0)
        for _ in range(60):  # bisection on the range's logarithm, for all counts at once
            middle = (low + high) / 2
            too_many = self._cycles_above(np.exp(middle)) > counts
            low, high = np.where(too_many, middle, low), np.where(too_many, high, middle)
        return np.where(counts < self.total_cycles, np.exp(low), 0.0)


def eurocode_ratios(cycles: ArrayLike) -> Floats:
    """The range that so many cycles reach, over the largest (EN 1991-1-4:2005, B.3)."""
    decades = np.log10(np.asarray(cycles, dtype=np.float64))
    return np.asarray(1 - 0.174 * decades + 0.007 * decades**2)


def eurocode_exceedance(max_range_mpa: float) -> Exceedance:
    """The Eurocode's spectrum. It is the same for every period and climate."""
    cycles = np.geomspace(EUROCODE_CYCLES, 1.0, _POINTS)
    return Exceedance(eurocode_ratios(cycles) * max_range_mpa, cycles)


def exceedance_spectra(
    weibull_k: float, years: float, max_range_mpa: float, cycling_rate_hz: float = 0.1
) -> tuple[Exceedance, Exceedance]:
    """Holmes's and the Eurocode's spectra, to draw: up to 50 points each, down to one cycle.

    The Weibull scale has no effect once the largest range and the cycling rate are given. Holmes's
    spectrum is empty if the period holds under one cycle.
    """
    response = WindResponse(weibull_k, years, cycling_rate_hz)
    return drawn_holmes(response, max_range_mpa), drawn_eurocode(max_range_mpa)


def drawn_holmes(response: WindResponse, max_range_mpa: float) -> Exceedance:
    if (total := response.total_cycles) <= 1:
        return Exceedance(np.empty(0), np.empty(0))
    cycles = np.geomspace(total, 1.0, 50)
    return Exceedance(response.range_ratios(cycles) * max_range_mpa, cycles)


def drawn_eurocode(max_range_mpa: float) -> Exceedance:
    cycles = np.geomspace(EUROCODE_CYCLES, 1.0, 50)
    return Exceedance(eurocode_ratios(cycles) * max_range_mpa, cycles)


def allowable_stretch(spectrum: Exceedance, curve: Curve) -> float:
    """The factor on every range that brings Miner's sum to 1."""
    low, high = -20.0, 20.0  # its logarithm
    while high - low > 1e-10:
        middle = (low + high) / 2
        if spectrum.stretched(math.exp(middle)).damage(curve) < 1:
            low = middle
        else:
            high = middle
    return math.exp(low)
