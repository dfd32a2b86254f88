"""S-N curves: the life in cycles at each stress range."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.arguments import amounts, ranges_and_cycles
from spanwatch.schemas.arrays import Floats


@dataclass(frozen=True)
class Curve:
    """N = a / S^m down to `knee_mpa`, a2 / S^m2 below it, and no damage below `cutoff_mpa`.

    With `a_cov` it is a mean curve. Without, it is a design curve, two standard deviations of
    log N below the median.
    """

    name: str
    edition: str
    m: float
    a: float
    a_cov: float | None = None
    knee_mpa: float = 0.0
    m2: float = 0.0
    a2: float = math.inf
    cutoff_mpa: float = 0.0
    threshold_mpa: float | None = None

    @property
    def single_slope(self) -> bool:
        return self.knee_mpa == 0 and self.cutoff_mpa == 0

    def damage_per_cycle(self, range_mpa: ArrayLike) -> Floats:
        """1 / N at each range."""
        ranges = np.asarray(range_mpa, dtype=np.float64)
        damage = power(ranges, self.m) / self.a
        if self.knee_mpa:
            damage = np.where(ranges < self.knee_mpa, power(ranges, self.m2) / self.a2, damage)
        if self.cutoff_mpa:
            damage = np.where(ranges < self.cutoff_mpa, 0.0, damage)
        return damage

    def life_cycles(self, range_mpa: ArrayLike) -> Floats:
        """N at each range; infinite below the cut-off."""
        with np.errstate(divide="ignore"):
            return 1 / self.damage_per_cycle(amounts(range_mpa, "range_mpa"))

    def damage(self, range_mpa: ArrayLike, cycles: ArrayLike = 1.0) -> float:
        """Miner's sum of these ranges, each counted `cycles` times."""
        return self.miner_sum(*ranges_and_cycles(range_mpa, cycles))

    def miner_sum(self, range_mpa: Floats, cycles: Floats | float = 1.0) -> float:
        """`damage` with no check of its arguments, for ranges that were counted here."""
        return float(np.sum(self.damage_per_cycle(range_mpa) * cycles))


def power(values: Floats, exponent: float) -> Floats:
    """values ** exponent. The usual slopes are multiplied out, which is several times faster."""
    if exponent not in (3, 4, 5, 6):
        return values**exponent
    result = values * values
    for _ in range(int(exponent) - 2):
        result *= values
    return result
