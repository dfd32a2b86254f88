"""A traffic sensor's records as ten-minute windows, and as each day's summary."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from spanwatch.assess.loads.rules import Habits, Rules
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.traffic_counts import Counts, Flow
from spanwatch.assess.loads.traffic_lanes import Lane, lanes_summary, live_windows, main_lanes
from spanwatch.assess.loads.traffic_rows import CountRows, by_key
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.intervals import Overlaps, Stamps, usual_gap_ns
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


def habits_of(total: Summary) -> Habits:
    by_lane: Counter[str] = Counter()
    for (lane, _), vehicles in by_key(total.sums, "single"):
        by_lane[lane] += vehicles
    lanes = [lane for lane in main_lanes(by_lane) if lane]
    return Habits(usual_gap_ns(total.tallies.get("gaps"), HOUR_S * SECOND_NS), lanes=lanes)


def derive(
    records: Mapping[int, Any], days: Iterable[int], rules: Rules, habits: Habits
) -> Iterator[tuple[int, TrafficWindows | None, Summary | None]]:
    """The windows and the summary of each day, from the records of the days within reach."""
    count_rows = [CountRows(**each["counts"]) for each in records.values() if "counts" in each]
    counts = Counts(CountRows.join(count_rows), rules, habits) if count_rows else None
    stretches = {day: record.get("vehicles", []) for day, record in records.items()}
    passages = [stretch["windows"] for each in stretches.values() for stretch in each]
    singles = np.concatenate(passages, axis=1) if passages else None
    counted_lanes: Callable[[int], dict[str, Lane]] = (
        cache(counts.lanes) if counts else lambda _: {}
    )
    single_lanes = cache(partial(_single_lanes, stretches))
    for day in days:
        counted_live, single_live = (
            live_windows([lanes(day + step) for step in (-1, 0, 1)])
            for lanes in (counted_lanes, single_lanes)
        )
        counted = counts.flow(day) if counts else Flow.none()
        single = Flow.none()
        if singles is not None:
            single = _single_flow(singles, day, rules, _lanes_in_use(single_live, habits))
        # Where a sensor gives both, its single vehicles are among those that it counts.
        by_count = counted.seconds > 0
        flow = Flow(*np.where(by_count, list(vars(counted).values()), list(vars(single).values())))
        windows = _windows(flow, day, rules)
        parts = []
        if windows:
            middles_ns = day * DAY_NS + np.arange(WINDOWS_PER_DAY) * WINDOW_NS + WINDOW_NS // 2
            hours, single_s = _local_hours(middles_ns, rules.timezone), single.seconds * ~by_count
            parts = [
                _profile(windows, hours[flow.seconds > 0]),
                lanes_summary("counted", counted_lanes(day), counted_live, counted.seconds, hours),
                lanes_summary("single", single_lanes(day), single_live, single_s, hours),
            ]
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


def _single_lanes(stretches: Mapping[int, list[Any]], day: int) -> dict[str, Lane]:
    vehicles: dict[str, Floats] = {}
    for stretch in stretches.get(day, []):
        for lane, count in zip(stretch["lanes"], stretch["by_lane"], strict=True):
            vehicles[lane] = vehicles.get(lane, 0.0) + count
    return {lane: Lane(count, count > 0) for lane, count in vehicles.items()}


def _lanes_in_use(live: Mapping[str, Mask], habits: Habits) -> Ints:
    """How many lanes each window's single vehicles are from."""
    lanes = np.sum([live[lane] for lane in habits.lanes if lane in live], axis=0)
    return np.where(lanes > 0, lanes, len(habits.lanes) or 1)


def _single_flow(passages: Ints, day: int, rules: Rules, lanes: Ints) -> Flow:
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
    flow = vehicles / np.maximum(seconds, _SHORTEST_FLOW_S) / lanes
    return Flow(np.round(seconds, 9), vehicles.astype(np.float64), flow)


def _windows(flow: Flow, day: int, rules: Rules) -> TrafficWindows | None:
    if not len(measured := np.flatnonzero(flow.seconds > 0)):
        return None
    # Rounding keeps a flow that equals the threshold from being above it.
    per_hour = np.round(flow.lane_per_s[measured] * HOUR_S, 6)
    time_ns, busy = day * DAY_NS + measured * WINDOW_NS, per_hour > rules.busy_per_hour
    return TrafficWindows(time_ns, flow.seconds[measured], flow.vehicles[measured], per_hour, busy)


def _profile(windows: TrafficWindows, hours: Ints) -> Summary:
    seconds, sums = windows.seconds, {"seconds": float(windows.seconds.sum())}
    for state, within in (("free", ~windows.busy), ("busy", windows.busy)):
        sums[f"{state} seconds"] = float(seconds[within].sum())
        sums[f"{state} flow"] = float((seconds * windows.lane_flow_per_hour)[within].sum())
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
