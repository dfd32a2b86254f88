"""Stress spectra, and the fine histogram in which ranges are stored."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.curves import Curve, power
from spanwatch.fatigue.tally import Tally, log_bin, log_bin_edge
from spanwatch.schemas.arrays import Floats

RANGE_BITS = 4  # 16 bins in every doubling: each is 3 to 6 % wide
_WIDEST_BIN = 1 + 2**-RANGE_BITS


@dataclass(frozen=True, eq=False)
class Spectrum:
    """How often each stress range occurs. The ranges are in any order, and may repeat."""

    range_mpa: Floats
    cycles: Floats

    @staticmethod
    def empty() -> "Spectrum":
        return Spectrum(np.empty(0), np.empty(0))

    @staticmethod
    def join(parts: Iterable["Spectrum"]) -> "Spectrum":
        every = [Spectrum.empty(), *parts]
        ranges = np.concatenate([part.range_mpa for part in every])
        return Spectrum(ranges, np.concatenate([part.cycles for part in every]))

    def times(self, factor: float) -> "Spectrum":
        """The same ranges, `factor` times as often."""
        return Spectrum(self.range_mpa, self.cycles * factor)

    def stretched(self, factor: float) -> "Spectrum":
        """Each range multiplied by `factor`."""
        return Spectrum(self.range_mpa * factor, self.cycles)

    def above(self, cutoff_mpa: float) -> "Spectrum":
        """The ranges above zero and not below the cut-off."""
        keep = (self.range_mpa >= cutoff_mpa) & (self.range_mpa > 0)
        return Spectrum(self.range_mpa[keep], self.cycles[keep])

    def moment(self, m: float) -> float:
        """The sum of n·S^m."""
        return float(np.sum(self.cycles * power(self.range_mpa, m)))

    def damage(self, curve: Curve) -> float:
        return curve.miner_sum(self.range_mpa, self.cycles)

    def with_damage(self, curve: Curve, damage: float) -> "Spectrum":
        """With as much of the bin at the curve's cut-off moved across it as gives this damage.

        A bin stands at one range, so it would count whole or not at all.
        """
        cut_mpa, lacking = curve.cutoff_mpa, damage - self.damage(curve)
        edges = (
            (cut_mpa / _WIDEST_BIN, cut_mpa) if lacking > 0 else (cut_mpa, cut_mpa * _WIDEST_BIN)
        )
        near = self.cycles * ((edges[0] <= self.range_mpa) & (self.range_mpa < edges[1]))
        if not near.any():
            return self
        across_mpa = np.array([cut_mpa if lacking > 0 else np.nextafter(cut_mpa, 0)])
        whole = curve.miner_sum(across_mpa, near.sum()) - curve.miner_sum(self.range_mpa, near)
        moved = near * min(lacking / whole, 1.0)
        cycles = np.append(self.cycles - moved, moved.sum())
        return Spectrum(np.append(self.range_mpa, across_mpa), cycles)

    def equivalent_range_mpa(self, m: float) -> float | None:
        return equivalent_range_mpa(self.moment(m), float(self.cycles.sum()), m)


def equivalent_range_mpa(moment: float, cycles: float, m: float) -> float | None:
    """The constant range with the same sum of n·S^m (Wu et al. 2019, Eq. 12), if any cycle."""
    return float((moment / cycles) ** (1 / m)) if cycles > 0 else None


def histogram(ranges: Floats, cycles: Floats | float = 1.0) -> Tally:
    """Ranges in any unit as log-spaced bins, each with its cycles and its sum of n·S³."""
    counts = np.broadcast_to(np.asarray(cycles, dtype=np.float64), ranges.shape)
    return Tally.of(log_bin(ranges, RANGE_BITS), counts, counts * power(ranges, 3))


def spectrum_of(bins: Tally, mpa_per_value: float = 1.0, cutoff_mpa: float = 0.0) -> Spectrum:
    """A histogram as a spectrum. Each bin stands at the range that keeps its sum of cubes.

    A bin that straddles the cut-off is kept whole, and raised to the cut-off if it stands below.
    """
    cycles, cubes = bins.sums.T
    ranges = np.cbrt(cubes / cycles) * mpa_per_value
    keep = log_bin_edge(bins.keys + 1, RANGE_BITS) * mpa_per_value > cutoff_mpa
    return Spectrum(np.maximum(ranges[keep], cutoff_mpa), cycles[keep])
