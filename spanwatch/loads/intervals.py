"""The time that each wind record or traffic count covers, and its part in each window."""

from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, WINDOWS_PER_DAY

# Stamps may jitter by this share of their interval.
_JITTER = 0.1
# This many equal gaps in a row show an interval, if it is at most an hour. A longer gap that
# repeats is more often a logger that loses every other record.
_STEADY_GAPS = 12
_LONGEST_STEADY_NS = 3600 * SECOND_NS * (1 + _JITTER)
_LONGEST_USUAL_NS = DAY_NS * (1 + _JITTER)
_NO_NEXT = 1 << 60


@dataclass(frozen=True)
class Clock:
    """How a sensor's stamps are to be read."""

    at_end: bool
    """A stamp marks the end of its interval."""
    stated_ns: int | None
    usual_ns: int
    """The commonest gap of the whole record."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """Records in time order. Each is one stamp, or a run of `count` from its first to its last."""

    first_ns: Ints
    last_ns: Ints
    count: Ints

    @staticmethod
    def single(time_ns: Ints) -> "Stamps":
        return Stamps(time_ns, time_ns, np.ones(len(time_ns), np.int64))

    @property
    def gaps_ns(self) -> Ints:
        """From each record to the next."""
        return np.append(self.first_ns[1:] - self.last_ns[:-1], _NO_NEXT)[: len(self.count)]

    @property
    def steps_ns(self) -> Ints:
        """The interval within each run of three or more stamps, and 0 for the others."""
        steps = (self.last_ns - self.first_ns) // np.maximum(self.count - 1, 1)
        return np.where(self.count >= 3, steps, 0)

    def covers(self, clock: Clock) -> tuple[Ints, Ints]:
        """The start and the end of each record. It never reaches into the next."""
        if not clock.at_end:
            return self.first_ns, self.last_ns + self._reach_ns(clock)
        backwards = Stamps(-self.last_ns[::-1], -self.first_ns[::-1], self.count[::-1])
        return self.first_ns - backwards._reach_ns(clock)[::-1], self.last_ns

    def rounded_gaps_ns(self) -> Ints:
        """What each record says of the interval, without its jitter; 0 where it says nothing."""
        steps = self.steps_ns
        gaps = np.where(steps > 0, steps, self.gaps_ns)
        unit = np.where(gaps < 0.9 * SECOND_NS, 1000, SECOND_NS)
        unit[gaps > 270 * SECOND_NS] = 60 * SECOND_NS
        return np.where(gaps <= _LONGEST_USUAL_NS, (gaps + unit // 2) // unit * unit, 0)

    def _reach_ns(self, clock: Clock) -> Ints:
        gaps = self.gaps_ns
        interval = clock.stated_ns or self._intervals_ns(gaps, clock.usual_ns)
        return np.where(gaps <= interval * (1 + _JITTER), gaps, interval)

    def _intervals_ns(self, gaps: Ints, usual_ns: int) -> Ints:
        """The interval that the stamps around each record show, and else the usual one."""
        run = np.cumsum(np.abs(np.diff(gaps, prepend=0)) > _JITTER * gaps)
        steady = (np.bincount(run)[run] >= _STEADY_GAPS) & (gaps <= _LONGEST_STEADY_NS)
        steps = self.steps_ns
        own = np.where(steps > 0, steps, gaps * steady)
        follows = (own[1:] == 0) & (gaps[:-1] <= own[:-1] * (1 + _JITTER))
        own[1:] = np.where(follows, own[:-1], own[1:])
        return np.where(own > 0, own, usual_ns)


def gap_tally(rounded_gaps_ns: Ints) -> Tally:
    gaps = rounded_gaps_ns[rounded_gaps_ns > 0]
    return Tally.of(gaps, np.ones(len(gaps)))


def usual_gap_ns(gaps: Tally | None, default_ns: int) -> int:
    """The commonest gap of a `gap_tally`; of several, the shortest."""
    return int(gaps.keys[gaps.sums[:, 0].argmax()]) if gaps and len(gaps.keys) else default_ns


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each piece that a record and one of a day's windows have in common."""

    record: Ints
    window: Ints
    """From 0 to 143."""
    seconds: Floats

    @staticmethod
    def of(start_ns: Ints, end_ns: Ints, day: int) -> "Overlaps":
        start, end = (np.clip(each - day * DAY_NS, 0, DAY_NS) for each in (start_ns, end_ns))
        records = np.flatnonzero(end > start)
        first = start[records] // WINDOW_NS
        pieces = (end[records] - 1) // WINDOW_NS - first + 1
        record = np.repeat(records, pieces)
        window = np.repeat(first - np.cumsum(pieces) + pieces, pieces) + np.arange(len(record))
        edge = window * WINDOW_NS
        common = np.minimum(end[record], edge + WINDOW_NS) - np.maximum(start[record], edge)
        return Overlaps(record, window, common / SECOND_NS)

    def by_window(self, per_second: Floats | None = None) -> Floats:
        """The seconds in each window, or the sum over them of each record's rate."""
        terms = self.seconds if per_second is None else self.seconds * per_second[self.record]
        return np.bincount(self.window, terms, WINDOWS_PER_DAY).astype(np.float64)
