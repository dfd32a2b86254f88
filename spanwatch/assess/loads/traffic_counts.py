"""A traffic sensor's counts, spread over the windows that they cover."""

from dataclasses import dataclass

import numpy as np

from spanwatch.assess.loads.rules import EXCLUDED, USED, Habits, Rules, flag_counts
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.traffic_lanes import Lane
from spanwatch.assess.loads.traffic_rows import CountRows, key_of
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.intervals import Overlaps, Stamps, gap_tally
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOWS_PER_DAY

_HIGHEST_COUNT = 1e7


@dataclass(frozen=True)
class Flow:
    """A day's 144 windows, by one way of measuring."""

    seconds: Floats
    vehicles: Floats
    lane_per_s: Floats

    @staticmethod
    def none() -> "Flow":
        return Flow(*np.zeros((3, WINDOWS_PER_DAY)))


class Counts:
    """The counts of some days, each with the time that it covers."""

    def __init__(self, rows: CountRows, rules: Rules, habits: Habits) -> None:
        self._rows = rows = _without_totals(rows) if rules.by_class else rows
        self._findings = rules.screen.findings(rows.count, rules.screen.scale, _HIGHEST_COUNT)
        self._findings[rules.screen.excluded(rows.time_ns - rules.at_end)] = EXCLUDED
        self._used = self._findings == USED
        self._vehicles = np.where(self._used, rows.count, 0.0) * rules.screen.scale
        parts = np.split(rows.time_ns, np.flatnonzero(np.diff(rows.series)) + 1)
        stamps = [Stamps.single(time_ns) for time_ns in parts]
        self._gaps_ns = np.concatenate([each.rounded_gaps_ns() for each in stamps])
        start_ns, end_ns = np.hstack([each.covers(rules.clock(habits)) for each in stamps])
        self._cover = start_ns, end_ns
        self._per_second = self._vehicles * SECOND_NS / (end_ns - start_ns)
        self._names, self._lanes = np.unique([lane for lane, _ in rows.names], return_inverse=True)

    def _by_series(self, day: int) -> Floats:
        """In each window: the seconds that are used, those left out, and the vehicles."""
        pieces = Overlaps.of(*self._cover, day)
        used, per_second = self._used[pieces.record], self._per_second[pieces.record]
        sums = np.zeros((3, len(self._lanes), WINDOWS_PER_DAY))
        for each, weight in zip(sums, (used, ~used, per_second), strict=True):
            at = self._rows.series[pieces.record], pieces.window
            np.add.at(each, at, pieces.seconds * weight)
        return sums

    def lanes(self, day: int) -> dict[str, Lane]:
        used_s, failed_s, vehicles = self._by_series(day)
        lost_s, lanes = np.minimum(failed_s, used_s.max(axis=0) - used_s), {}
        for number, name in enumerate(self._names.tolist()):
            own = np.flatnonzero(self._lanes == number)
            lost = {self._rows.names[series][1]: lost_s[series] for series in own}
            heard, failed = used_s[own].any(axis=0), failed_s[own].any(axis=0)
            lanes[name] = Lane(vehicles[own].sum(axis=0), heard, failed, lost)
        return lanes

    def flow(self, day: int) -> Flow:
        used_s, _, passed = self._by_series(day)
        seconds, vehicles = np.zeros((2, len(self._names), WINDOWS_PER_DAY))
        np.maximum.at(seconds, self._lanes, used_s)
        np.add.at(vehicles, self._lanes, passed)
        flows = np.divide(vehicles, seconds, out=np.zeros_like(seconds), where=seconds > 0)
        lanes = np.maximum((seconds > 0).sum(axis=0), 1)
        return Flow(seconds.max(axis=0), vehicles.sum(axis=0), flows.sum(axis=0) / lanes)

    def summary(self, day: int) -> Summary:
        own = self._rows.time_ns // DAY_NS == day
        used, time_ns = own & self._used, self._rows.time_ns
        by_series = Tally.of(self._rows.series[used], self._vehicles[used])
        sums = flag_counts(self._findings[own]) | {"vehicles": float(by_series.sums.sum())}
        for series, (vehicles,) in zip(by_series.keys, by_series.sums.tolist(), strict=True):
            sums[key_of("counted", *self._rows.names[series])] = vehicles
        ends = Summary.of_stamps(time_ns[own], time_ns[own], time_ns[used])
        return Summary(sums, {"gaps": gap_tally(self._gaps_ns[own])}, ends.lowest, ends.highest)


def _without_totals(rows: CountRows) -> CountRows:
    """Leaves out the totals that were stored before `class_columns` gave their classes too."""
    keep = np.ones(len(rows.series), bool)
    for total, (lane, name) in enumerate(rows.names):
        if not name:
            classes = [n for n, other in enumerate(rows.names) if other[0] == lane and other[1]]
            classed_ns = rows.time_ns[np.isin(rows.series, classes)]
            keep &= (rows.series != total) | ~np.isin(rows.time_ns, classed_ns)
    return CountRows(rows.names, rows.series[keep], rows.time_ns[keep], rows.count[keep])
