"""Positive values with weights, and the mergeable histogram that stands for millions of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.tally import Tally, log_bin, log_bin_edge
from spanwatch.schemas.arrays import Floats, Ints

SAMPLE_BITS = 6  # 64 bins in every doubling: each is about 1 % wide
Z_95 = 1.959963984540054


class NoFitError(ValueError):
    """The data cannot carry a fit. The message is the reason, for users to read."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Values in ascending order, each with the weight that it carries."""

    values: Floats
    weights: Floats

    @staticmethod
    def of(values: ArrayLike) -> "Sample":
        distinct, counts = np.unique(np.asarray(values, dtype=np.float64), return_counts=True)
        return Sample(distinct, counts.astype(np.float64))

    @staticmethod
    def of_bins(bins: Tally) -> "Sample":
        """Each bin of `binned` as two values that keep its mean and its variance.

        A likelihood is then that of the original values to about one part in a million.
        """
        weights, sums, squares = bins.sums.T[:3]
        mean = sums / weights
        variance = squares / weights - mean**2
        sd = np.sqrt(np.where(variance > 1e-12 * mean**2, variance, 0.0))
        values = np.concatenate([mean - sd, mean + sd])
        order = np.argsort(values, kind="stable")
        return Sample(values[order], np.tile(weights / 2, 2)[order])

    @property
    def size(self) -> float:
        return float(self.weights.sum())

    @property
    def varies(self) -> bool:
        """Whether the values differ by more than a stuck sensor's would."""
        mean, sd = self.moments(self.values)
        return sd > 1e-4 * mean

    def mean(self, terms: Floats) -> float:
        """The weighted mean of one term for each value."""
        return float(terms @ self.weights) / self.size

    def moments(self, terms: Floats) -> tuple[float, float]:
        """The weighted mean and standard deviation of one term for each value."""
        mean = self.mean(terms)
        return mean, self.mean((terms - mean) ** 2) ** 0.5


def sample_bin(values: Floats) -> Ints:
    return log_bin(values, SAMPLE_BITS)


def binned(values: Floats, weights: Floats) -> Tally:
    """Positive values as log-spaced bins, each with its weight and its sums of x and x²."""
    return Tally.of(sample_bin(values), weights, weights * values, weights * values**2)


def ks_distance(bins: Tally, cdf: Callable[[Floats], Floats]) -> float:
    """The Kolmogorov–Smirnov distance between a law and `binned` values, at the bins' edges."""
    shares = bins.sums[:, 0] / bins.sums[:, 0].sum()
    up_to = np.cumsum(shares)
    below = cdf(log_bin_edge(bins.keys, SAMPLE_BITS)) - (up_to - shares)
    above = cdf(log_bin_edge(bins.keys + 1, SAMPLE_BITS)) - up_to
    return float(max(np.abs(below).max(), np.abs(above).max()))
