"""Tells a dead lane from an empty one, and estimates the vehicles that were not counted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.traffic_rows import by_key, key_of
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.times import WINDOWS_PER_DAY

SOURCES = ("counted", "single")
_LONGEST_EMPTY = WINDOWS_PER_DAY  # a lane may be open only in the peak hour
_LEAST_LANE_SHARE = 0.001  # a lane with fewer vehicles is a slip of the sensor


def _no_windows() -> Mask:
    return np.zeros(WINDOWS_PER_DAY, bool)


@dataclass(frozen=True, eq=False)
class Lane:
    """What one lane gave in each of a day's windows."""

    vehicles: Floats
    heard: Mask
    """It has a row that is used."""
    failed: Mask = field(default_factory=_no_windows)
    """It has a row that is left out."""
    lost_s: Mapping[str, Floats] = field(default_factory=dict)
    """By class, the time whose counts are left out while the sensor measured."""


def live_windows(days: Sequence[Mapping[str, Lane]]) -> dict[str, Mask]:
    """When each lane was measured in the second of three days. A short silence is an empty lane."""
    heard = {
        name: np.concatenate([day[name].heard if name in day else _no_windows() for day in days])
        for name in sorted({name for day in days for name, on in day.items() if on.heard.any()})
    }
    if not heard:
        return {}
    ends = np.flatnonzero(np.any(list(heard.values()), axis=0))[[0, -1]]
    own, live = slice(WINDOWS_PER_DAY, 2 * WINDOWS_PER_DAY), {}
    for name, windows in heard.items():
        silence = np.cumsum(windows)
        lengths = np.bincount(silence, ~windows * _between(len(windows), *ends))
        failed = days[1][name].failed if name in days[1] else _no_windows()
        live[name] = windows[own] | ((lengths[silence[own]] <= _LONGEST_EMPTY) & ~failed)
    return live


def _between(length: int, first: int, last: int) -> Mask:
    return (np.arange(length) >= first) & (np.arange(length) <= last)


def main_lanes(vehicles: Mapping[str, float]) -> list[str]:
    least = _LEAST_LANE_SHARE * sum(vehicles.values())
    return sorted(lane for lane, count in vehicles.items() if count >= least)


def lanes_summary(
    source: str, lanes: Mapping[str, Lane], live: Mapping[str, Mask], seconds: Floats, hours: Ints
) -> Summary:
    """By local hour: the time of each lane, of each set of lanes, and that a class has lost."""
    tallies, measured = {}, seconds > 0

    def add(words: Sequence[str], at: Mask, *columns: Floats) -> None:
        if (at := at & measured).any():
            tallies[key_of(*words)] = Tally.of(hours[at], *(column[at] for column in columns))

    for name, windows in live.items():
        lane = lanes.get(name) or Lane(np.zeros(WINDOWS_PER_DAY), _no_windows())
        add((f"{source} lane", name), windows, seconds, lane.vehicles)
        for vehicle_class, lost_s in lane.lost_s.items():
            add((f"{source} lost", name, vehicle_class), windows & (lost_s > 0), lost_s)
    if live:
        together = np.array(list(live.values())).T
        for on in np.unique(together, axis=0):
            names = [name for name, is_on in zip(live, on, strict=True) if is_on]
            add((f"{source} lanes", *names), np.all(together == on, axis=1), seconds)
    return Summary(tallies=tallies)


def _hourly(total: Summary, kind: str) -> dict[tuple[str, ...], Floats]:
    """Each tally of a kind, as its columns over the 24 hours."""
    return {
        tuple(words): np.array([np.bincount(tally.keys, column, 24) for column in tally.sums.T])
        for words, tally in by_key(total.tallies, kind)
    }


def lane_seconds(total: Summary, lane: str) -> float:
    tallies = (total.tallies.get(key_of(f"{source} lane", lane)) for source in SOURCES)
    return sum(float(tally.sums[:, 0].sum()) for tally in tallies if tally)


def uncounted(total: Summary) -> Floats:
    """By local hour, the vehicles that dead lanes and classes would have added."""
    return np.asarray(sum(_in_dead_lanes(total, each) for each in SOURCES) + _in_classes(total))


def _in_dead_lanes(total: Summary, source: str) -> Floats:
    lanes = {name: sums for (name,), sums in _hourly(total, f"{source} lane").items()}
    main = set(main_lanes({name: vehicles.sum() for name, (_, vehicles) in lanes.items()}))
    times = _hourly(total, f"{source} lanes")
    fullest = sorted(times, key=lambda names: (-len(main.intersection(names)), names))
    missed = np.zeros(24)
    for names, (dead_s,) in times.items():
        # Only a lane that has been seen beside these is missing. Another may be one renamed.
        present = main.intersection(names)
        road = next(main.intersection(other) for other in fullest if present.issubset(other))
        for name in sorted(road - present):
            seconds, vehicles = lanes[name]
            mean = np.full(24, vehicles.sum() / seconds.sum())
            missed += dead_s * np.divide(vehicles, seconds, out=mean, where=seconds > 0)
    return missed


def _in_classes(total: Summary) -> Floats:
    lanes, missed = _hourly(total, "counted lane"), np.zeros(24)
    for (lane, name), (lost_s,) in _hourly(total, "counted lost").items():
        if (counted_s := lanes[lane,][0].sum() - lost_s.sum()) >= 1:
            missed += lost_s * total.sum(key_of("counted", lane, name)) / counted_s
    return missed
