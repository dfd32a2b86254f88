"""The cycles that one spectrum has beyond another: those of the wind, beyond those of traffic."""

import numpy as np

from spanwatch.fatigue.curves import power
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.fatigue.tally import log_bin, log_bin_edge
from spanwatch.loads.response import Response
from spanwatch.schemas.arrays import Floats

# A difference counts when it is above both this share and this many standard errors.
LEAST_EXCESS = 0.1
_STANDARD_ERRORS = 3.0
# Below this Wu et al. 2019 (Table 6) find no cycle from wind. A mistake there would be multiplied
# thousands of times, so the difference must be larger than any change of traffic could make it.
# That change is greater where the calm time is less than a day: it may all be a quiet night.
LIGHT_WIND_MS, _LEAST_IN_LIGHT_WIND, _LEAST_BESIDE_HOURS = 3.0, 2.0, 20.0
_DAY_S = 86_400
_BITS = 3  # 8 bins in every doubling
_SLACK_BINS = 3  # ranges that differ by up to 30 % may be the same vehicles
_MOST_EXTRA_TRAFFIC = 3.0
_SAME_SHAPE = 1.25


def beyond(spectrum: Spectrum, other: Spectrum, m: float) -> Spectrum:
    """The part of a spectrum that is left in each bin of range when the other's is taken away."""
    spectrum, other = spectrum.above(0), other.above(0)
    if not len(spectrum.cycles) or not len(other.cycles):
        return spectrum
    bins, other_bins = (log_bin(each.range_mpa, _BITS) for each in (spectrum, other))
    lowest = min(bins.min(), other_bins.min())
    own = np.bincount(bins - lowest, _moments(spectrum, m))
    taken = np.bincount(other_bins - lowest, _moments(other, m), len(own))[: len(own)]
    left = np.divide(own - taken, own, out=np.zeros(len(own)), where=own > taken)
    return Spectrum(spectrum.range_mpa, spectrum.cycles * left[bins - lowest])


def with_moment(spectrum: Spectrum, moment: float, m: float) -> Spectrum:
    """The same ranges, as often as it takes to have this sum of n·S^m."""
    present = spectrum.moment(m)
    return spectrum.times(moment / present) if present > 0 else Spectrum.empty()


def wind_cycles(
    windy: Response, calm: Response, speeds_ms: tuple[float, float], m: float
) -> Spectrum:
    """The cycles in a second of `windy` that are due to its wind, as far as they stand out.

    `speeds_ms` are those of the two. They are compared up to each range in turn, so that small
    cycles of wind are found beneath the scatter of large ones.
    """
    high, low = (each.rate.spectrum.above(0) for each in (windy, calm))
    if not len(high.cycles):
        return high
    volume = _extra_traffic(high, low, m)
    low = low.times(volume)
    bins = np.unique(log_bin(high.range_mpa, _BITS))
    ceilings = log_bin_edge(bins + 1, _BITS)
    own, own_squares = _sums_below(high, ceilings, m)
    base, base_squares = _sums_below(low, ceilings, m)
    slack = _sums_below(low, log_bin_edge(bins + 1 + _SLACK_BINS, _BITS), m)[0]
    # A short record that met no heavy lorry would understate its own scatter.
    squares = np.maximum(own_squares, base_squares)
    doubt = _STANDARD_ERRORS * np.sqrt(squares * (1 / windy.seconds + volume / calm.seconds))
    least = LEAST_EXCESS
    if speeds_ms[0] < LIGHT_WIND_MS:
        least = _LEAST_IN_LIGHT_WIND if calm.seconds >= _DAY_S else _LEAST_BESIDE_HOURS
    if not np.any(own - slack > np.maximum(doubt, least * slack)):
        return Spectrum.empty()
    # An excess that larger ranges take back is the same vehicles, a little lighter.
    lasts = own - base <= np.minimum.accumulate((own - base + doubt)[::-1])[::-1]
    excess = own - np.where(lasts, base, slack)
    best = int(np.argmax((excess - doubt) * (excess > np.maximum(doubt, least * base))))
    # The calmer time has wind of its own, which the difference has taken away too.
    kept = max(1 - volume * (speeds_ms[1] / speeds_ms[0]) ** (2 * m), excess[best] / own[best])
    below = Spectrum(high.range_mpa, high.cycles * (high.range_mpa < ceilings[best]))
    return with_moment(beyond(below, low, m), excess[best] / kept, m)


def _extra_traffic(high: Spectrum, low: Spectrum, m: float) -> float:
    """How many times as often `high` has all the ranges that do the damage of `low`.

    Wind is often stronger by day, as traffic is. More of the same ranges, in the same proportions,
    is more vehicles. In any other proportions it is left to the wind, which is the safe side.
    """
    moment = low.moment(m)
    if moment == 0:
        return 1.0
    typical_mpa = low.moment(m + 1) / moment
    ratios = [
        high.cycles[high.range_mpa >= floor].sum() / low.cycles[low.range_mpa >= floor].sum()
        for floor in (0.5 * typical_mpa, 0.7 * typical_mpa, 0.9 * typical_mpa)
    ]
    if max(ratios) > _SAME_SHAPE * min(ratios):
        return 1.0
    return float(min(max(min(ratios), 1.0), _MOST_EXTRA_TRAFFIC))


def _sums_below(spectrum: Spectrum, ceilings: Floats, m: float) -> tuple[Floats, Floats]:
    """The sums of n·S^m, and of n·S^2m for its variance, over the ranges below each ceiling."""
    first = np.searchsorted(ceilings, spectrum.range_mpa, side="right")
    moments = _moments(spectrum, m)
    sums, squares = (
        np.cumsum(np.bincount(first, terms, len(ceilings) + 1), dtype=np.float64)[:-1]
        for terms in (moments, moments * power(spectrum.range_mpa, m))
    )
    return sums, squares


def _moments(spectrum: Spectrum, m: float) -> Floats:
    return spectrum.cycles * power(spectrum.range_mpa, m)
