"""A traffic sensor's records as ten-minute windows, and as each day's summary."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.assess.loads.rules import EXCLUDED, USED, Habits, Rules, flag_counts
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.traffic_rows import CountRows, by_key, key_of
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.intervals import Overlaps, Stamps, gap_tally, usual_gap_ns
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.times import (
    DAY_NS,
    SECOND_NS,
    WINDOW_NS,
    WINDOWS_PER_DAY,
    to_datetime,
    zone,
)

HOUR_S = 3600
_LONGEST_LULL_NS = 6 * HOUR_S * SECOND_NS  # between vehicles; a longer one is a gap
_HIGHEST_COUNT = 1e7
_LEAST_LANE_SHARE = 0.001  # a lane with fewer vehicles is a slip of the sensor
_SHORTEST_FLOW_S = 60.0  # one vehicle in the first second of a window is not a rush


@dataclass(frozen=True, eq=False)
class TrafficWindows:
    """A day's windows in which traffic was measured."""

    time_ns: Ints
    """The start of each."""
    seconds: Floats
    """How much of it was measured."""
    vehicles: Floats
    """A count over a longer interval is spread evenly, so this need not be whole."""
    lane_flow_per_hour: Floats
    """The mean of the lanes."""
    busy: Mask


@dataclass(frozen=True)
class _Flow:
    """A day's 144 windows, by one way of measuring."""

    seconds: Floats
    vehicles: Floats
    lane_per_s: Floats

    @staticmethod
    def none() -> "_Flow":
        return _Flow(*np.zeros((3, WINDOWS_PER_DAY)))


def habits_of(total: Summary) -> Habits:
    by_lane: Counter[str] = Counter()
    for (lane, _), vehicles in by_key(total.sums, "single"):
        by_lane[lane] += vehicles
    least = _LEAST_LANE_SHARE * by_lane.total()
    lanes = sum(vehicles >= least for lane, vehicles in by_lane.items() if lane)
    return Habits(usual_gap_ns(total.tallies.get("gaps"), HOUR_S * SECOND_NS), lanes=lanes or 1)


def derive(
    records: Mapping[int, Any], days: Iterable[int], rules: Rules, habits: Habits
) -> Iterator[tuple[int, TrafficWindows | None, Summary | None]]:
    """The windows and the summary of each day, from the records of the days within reach."""
    count_rows = [CountRows(**each["counts"]) for each in records.values() if "counts" in each]
    counts = _Counts(CountRows.join(count_rows), rules, habits) if count_rows else None
    stretches = {day: record.get("vehicles", []) for day, record in records.items()}
    passages = [stretch["windows"] for each in stretches.values() for stretch in each]
    singles = np.concatenate(passages, axis=1) if passages else None
    for day in days:
        counted = counts.flow(day) if counts else _Flow.none()
        single = _Flow.none() if singles is None else _single_flow(singles, day, rules, habits)
        # Where a sensor gives both, its single vehicles are among those that it counts.
        by_count = counted.seconds > 0
        flow = _Flow(*np.where(by_count, list(vars(counted).values()), list(vars(single).values())))
        windows = _windows(flow, day, rules)
        parts = [_profile(windows, rules)] if windows else []
        if counts and "counts" in records.get(day, {}):
            parts.append(counts.summary(day))
        if own := stretches.get(day):
            otherwise = sum(stretch["mark"] != rules.screen.mark for stretch in own)
            sums = {
                "vehicles": float(single.vehicles[~by_count].sum()),
                "made otherwise": otherwise,
            }
            parts += [Summary(sums), *(Summary(**stretch["summary"]) for stretch in own)]
        yield day, windows, Summary.merge(parts) if parts else None


class _Counts:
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
        self._cover = start_ns, np.where(self._used, end_ns, start_ns)
        self._per_second = self._vehicles * SECOND_NS / (end_ns - start_ns)
        self._lanes = np.unique([lane for lane, _ in rows.names], return_inverse=True)[1]

    def flow(self, day: int) -> _Flow:
        pieces = Overlaps.of(*self._cover, day)
        series = self._rows.series[pieces.record]
        by_series = np.zeros((len(self._lanes), WINDOWS_PER_DAY))
        np.add.at(by_series, (series, pieces.window), pieces.seconds)
        seconds, vehicles = np.zeros((2, self._lanes.max() + 1, WINDOWS_PER_DAY))
        np.maximum.at(seconds, self._lanes, by_series)
        passed = pieces.seconds * self._per_second[pieces.record]
        np.add.at(vehicles, (self._lanes[series], pieces.window), passed)
        flows = np.divide(vehicles, seconds, out=np.zeros_like(seconds), where=seconds > 0)
        lanes = np.maximum((seconds > 0).sum(axis=0), 1)
        return _Flow(seconds.max(axis=0), vehicles.sum(axis=0), flows.sum(axis=0) / lanes)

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


def _single_flow(passages: Ints, day: int, rules: Rules, habits: Habits) -> _Flow:
    """The time from each vehicle to the next is measured, unless it is a gap or excluded."""
    first_ns, last_ns, count = passages
    lulls_ns = Stamps(first_ns, last_ns, count).gaps_ns
    end_ns = last_ns + np.where(lulls_ns <= _LONGEST_LULL_NS, lulls_ns, 0)
    seconds = Overlaps.of(first_ns, end_ns, day).by_window()
    for low, high in rules.screen.exclude:
        if low < (day + 1) * DAY_NS and high > day * DAY_NS:
            seconds -= Overlaps.of(
                first_ns.clip(low, high), end_ns.clip(low, high), day
            ).by_window()
    own = first_ns // DAY_NS == day
    vehicles = np.bincount(first_ns[own] % DAY_NS // WINDOW_NS, count[own], WINDOWS_PER_DAY)
    flow = vehicles / np.maximum(seconds, _SHORTEST_FLOW_S) / habits.lanes
    return _Flow(np.round(seconds, 9), vehicles.astype(np.float64), flow)


def _windows(flow: _Flow, day: int, rules: Rules) -> TrafficWindows | None:
    if not len(measured := np.flatnonzero(flow.seconds > 0)):
        return None
    # Rounding keeps a flow that equals the threshold from being above it.
    per_hour = np.round(flow.lane_per_s[measured] * HOUR_S, 6)
    time_ns, busy = day * DAY_NS + measured * WINDOW_NS, per_hour > rules.busy_per_hour
    return TrafficWindows(time_ns, flow.seconds[measured], flow.vehicles[measured], per_hour, busy)


def _profile(windows: TrafficWindows, rules: Rules) -> Summary:
    seconds, sums = windows.seconds, {"seconds": float(windows.seconds.sum())}
    for state, within in (("free", ~windows.busy), ("busy", windows.busy)):
        sums[f"{state} seconds"] = float(seconds[within].sum())
        sums[f"{state} flow"] = float((seconds * windows.lane_flow_per_hour)[within].sum())
    hours = _local_hours(windows.time_ns + WINDOW_NS // 2, rules.timezone)
    return Summary(
        sums, {"hours": Tally.of(hours, seconds, windows.vehicles, seconds * windows.busy)}
    )


def _local_hours(time_ns: Ints, timezone: str) -> Ints:
    def offset_s(moment_ns: int) -> int:
        offset = to_datetime(moment_ns).astimezone(zone(timezone)).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    steady = offset_s(time_ns[0]) == offset_s(time_ns[-1])
    offsets_s = np.array([offset_s(each) for each in (time_ns[:1] if steady else time_ns)])
    return np.asarray((time_ns // SECOND_NS + offsets_s) // HOUR_S % 24)
