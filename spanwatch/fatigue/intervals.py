"""The intervals between stamps, as a histogram from which valid time follows.

What an interval covers depends on the nominal interval, a median over the whole record. Keeping
the histogram lets that be decided last, so that it does not depend on the order of arrival.
Each interval belongs to a small numbered group, such as a wind and traffic cell.
"""

import numpy as np

from spanwatch.fatigue.tally import Tally, log_bin
from spanwatch.schemas.arrays import Floats, Ints

GROUPS = 32
UNCOVERED = GROUPS - 1  # the group of intervals that follow no valid sample
GAP_INTERVALS = 3  # an interval longer than this many nominal ones is a gap

_BITS = 7  # each bin is under 1 % wide
_SHIFT = 11 + _BITS


def tally_intervals(interval_ns: Ints, groups: Ints) -> Tally:
    """The number and the sum of the intervals in each group and bin."""
    lengths = interval_ns.astype(np.float64)
    keys = groups << _SHIFT | log_bin(lengths, _BITS)
    # Most intervals are like their neighbours, so runs are summed before anything is sorted.
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))[: len(keys)]
    counts = np.diff(starts, append=len(keys)).astype(np.float64)
    return Tally.of(keys[starts], counts, np.add.reduceat(lengths, starts))


def spacings_of(interval_ns: Ints) -> Tally:
    """The same in one group."""
    return tally_intervals(interval_ns, np.zeros(len(interval_ns), np.int64))


def groups_of(intervals: Tally) -> Ints:
    return intervals.keys >> _SHIFT


def regrouped(parts: list[Tally], groups: list[Ints]) -> Tally:
    """The sum of some tallies, with each row moved to a new group."""
    bins = np.concatenate([part.keys for part in parts]) & ((1 << _SHIFT) - 1)
    sums = np.concatenate([part.sums for part in parts])
    return Tally.of(np.concatenate(groups) << _SHIFT | bins, *sums.T)


def median_ns(intervals: Tally) -> float | None:
    """The median interval over all groups: exact for a steady rate, and else within its bin."""
    if len(intervals.keys) == 0:
        return None
    counts, sums = regrouped([intervals], [np.zeros_like(intervals.keys)]).sums.T
    below = np.cumsum(counts)
    middle = np.searchsorted(below, [(below[-1] + 1) // 2, below[-1] // 2 + 1])
    return float(np.mean(sums[middle] / counts[middle]))


def covered_ns(intervals: Tally, nominal_ns: float, quiet_ns: float = 0.0) -> Floats:
    """The valid time in each group. A gap covers one nominal interval, unless it is quiet time."""
    counts, sums = intervals.sums.T
    longest = max(GAP_INTERVALS * nominal_ns * (1 + 1e-5), quiet_ns)  # stamps are rounded
    covered = np.where(sums <= longest * counts, sums, nominal_ns * counts)
    return np.bincount(groups_of(intervals), covered, GROUPS)[:UNCOVERED].astype(np.float64)
