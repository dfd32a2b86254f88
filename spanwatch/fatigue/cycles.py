"""The rainflow count of a stretch of signal, in a form that merges with the next stretch.

Ranges are in the signal's own unit, so one count serves every suspender on that signal.
"""

import hashlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from spanwatch.fatigue.curves import Curve, power
from spanwatch.fatigue.rainflow import close_cycles, half_cycles
from spanwatch.fatigue.spectrum import histogram, spectrum_of
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats

_BREAK = np.array([np.nan])


@dataclass(frozen=True)
class Counting:
    """How the ranges of a signal become a suspender's cycles and damage."""

    mpa_per_value: float
    cutoff_mpa: float
    curve: Curve

    @cached_property
    def key(self) -> str:
        """Stands for everything that `sums` depends on."""
        curve = self.curve
        shape = (curve.m, curve.a, curve.knee_mpa, curve.m2, curve.a2, curve.cutoff_mpa)
        text = ",".join(
            f"{number:.13g}" for number in (self.mpa_per_value, self.cutoff_mpa, *shape)
        )
        return hashlib.blake2b(text.encode(), digest_size=6).hexdigest()

    def sums(self, ranges: Floats) -> Floats:
        """Cycles, the sum of S^m and damage, for one full cycle of each range."""
        range_mpa = ranges * self.mpa_per_value
        if self.cutoff_mpa:
            range_mpa = range_mpa[range_mpa >= self.cutoff_mpa]
        curve = self.curve
        moment = power(range_mpa, curve.m).sum()
        damage = moment / curve.a if curve.single_slope else curve.miner_sum(range_mpa)
        return np.array([len(range_mpa), moment, damage])

    def binned_sums(self, bins: Tally) -> Floats:
        """The same from a histogram, for ranges whose samples are gone."""
        spectrum = spectrum_of(bins, self.mpa_per_value, self.cutoff_mpa)
        moment = spectrum.moment(self.curve.m)
        harmful = spectrum_of(bins, self.mpa_per_value, max(self.cutoff_mpa, self.curve.cutoff_mpa))
        return np.array([spectrum.cycles.sum(), moment, harmful.damage(self.curve)])


@dataclass(frozen=True, eq=False)
class Cycles:
    """The closed cycles as a histogram and as exact sums by `Counting.key`, and the residue.

    A NaN in the residue is a break: the gauge was re-zeroed, and no cycle spans it.
    """

    first_ns: int
    last_ns: int
    bins: Tally
    exact: dict[str, Sequence[float]]
    residue: Floats

    def closed_sums(self, counting: Counting) -> Floats:
        exact = self.exact.get(counting.key)
        return counting.binned_sums(self.bins) if exact is None else np.asarray(exact)

    def sums(self, counting: Counting) -> Floats:
        """Cycles, the sum of n·S^m and damage, with what is still open as half cycles."""
        return self.closed_sums(counting) + counting.sums(half_cycles(self.residue)) / 2

    def histogram(self) -> Tally:
        """With what is still open as half cycles."""
        return Tally.merge([self.bins, histogram(half_cycles(self.residue), 0.5)])

    @property
    def largest_range(self) -> float:
        """The largest range never closes, so it is in the residue."""
        return float(half_cycles(self.residue).max(initial=0.0))


def count(
    stretches: Sequence[Floats], first_ns: int, last_ns: int, countings: Sequence[Counting]
) -> Cycles:
    """Counts one or more stretches of finite values, with a break between each and the next."""
    closed, residues = zip(*map(close_cycles, stretches), strict=True)
    ranges = np.concatenate(closed)
    exact: dict[str, Sequence[float]] = {c.key: c.sums(ranges).tolist() for c in countings}
    residue = np.concatenate([part for residue in residues for part in (_BREAK, residue)][1:])
    return Cycles(first_ns, last_ns, histogram(ranges), exact, residue)


def merged(parts: Sequence[Cycles], counting: Counting, breaks_ns: Sequence[int] = ()) -> Cycles:
    """The count of one or more stretches that follow each other in time. This is associative."""
    residues = [parts[0].residue]
    for before, after in pairwise(parts):
        if after.first_ns <= before.last_ns:
            raise ValueError("counts merge only in time order")
        if bisect_right(breaks_ns, before.last_ns) != bisect_right(breaks_ns, after.first_ns):
            residues.append(_BREAK)
        residues.append(after.residue)
    turns = np.concatenate(residues)
    stretches = np.split(turns, np.flatnonzero(np.isnan(turns)))
    stretches[1:] = [stretch[1:] for stretch in stretches[1:]]
    joint = count(stretches, parts[0].first_ns, parts[-1].last_ns, [counting])
    sums = np.sum([part.closed_sums(counting) for part in (*parts, joint)], axis=0)
    bins = Tally.merge(part.bins for part in (*parts, joint))
    return Cycles(joint.first_ns, joint.last_ns, bins, {counting.key: sums.tolist()}, joint.residue)
