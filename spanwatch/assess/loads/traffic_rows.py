"""A traffic sensor's records as the ledger keeps them, by UTC day.

Counts are few, and are kept as they are. Single vehicles are summarised.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.assess.loads.rules import EXCLUDED, MISSING, OUT_OF_RANGE, USED, Screen, flag_counts
from spanwatch.assess.loads.summary import Summary
from spanwatch.loads.sample import binned
from spanwatch.schemas.arrays import Floats, Ints, Mask, Texts
from spanwatch.schemas.batches import Vehicles
from spanwatch.schemas.times import DAY_NS, WINDOW_NS, WINDOWS_PER_DAY
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Shelf

_DAYS_AT_ONCE = 4
_HEAVIEST_KN = 10_000.0
_MOST_AXLES = 50


def key_of(*words: str) -> str:
    """The name of a figure that belongs to a lane or a class, which may be any text."""
    return json.dumps(words)


def by_key(figures: dict[str, Any], first: str) -> Iterator[tuple[list[str], Any]]:
    """The figures whose `key_of` starts with a word, each with its other words."""
    for name, value in figures.items():
        if name.startswith(key_of(first)[:-1]):
            yield json.loads(name)[1:], value


def _numbered(labels: Iterable[Any]) -> tuple[list[Any], Ints]:
    """The distinct labels in order, and each label's place among them."""
    listed = list(labels)
    places = {label: place for place, label in enumerate(sorted(set(listed)))}
    return list(places), np.array([places[label] for label in listed], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class CountRows:
    """Counts as stored, in the order of series and time. A series is one lane's one class."""

    names: list[tuple[str, str]]
    series: Ints
    time_ns: Ints
    count: Floats

    @staticmethod
    def join(parts: Iterable["CountRows"]) -> "CountRows":
        """Of two counts for one time and series the later is kept, unless it is missing."""
        every = list(parts)
        names, places = _numbered((lane, name) for part in every for lane, name in part.names)
        offsets = np.cumsum([0, *(len(part.names) for part in every)])
        series = np.concatenate(
            [places[p.series + n] for p, n in zip(every, offsets, strict=False)]
        )
        time_ns = np.concatenate([part.time_ns for part in every])
        count = np.concatenate([part.count for part in every])
        order = np.lexsort((~np.isnan(count), time_ns, series))
        last = np.append((np.diff(series[order]) != 0) | (np.diff(time_ns[order]) != 0), True)
        return CountRows(names, series[order[last]], time_ns[order[last]], count[order[last]])


def gather(
    archive: Archive, sensor_id: str, screen: Screen, span: Span, shelf: Shelf
) -> Iterator[int]:
    """Brings the records of a span of whole days up to date, and yields the days."""
    start_ns, end_ns = span
    while start_ns < end_ns:
        block = start_ns, min(start_ns + _DAYS_AT_ONCE * DAY_NS, end_ns)
        counts, vehicles = archive.counts(sensor_id, block), archive.vehicles(sensor_id, block)
        days = np.union1d(counts.time_ns // DAY_NS, vehicles.time_ns // DAY_NS).tolist()
        for day in days:
            record = shelf.get(day) or {}
            if (own := counts.time_ns // DAY_NS == day).any():
                names = _numbered(zip(counts.lane[own], counts.vehicle_class[own], strict=True))
                old = [CountRows(**record["counts"])] if "counts" in record else []
                new = CountRows(*names, counts.time_ns[own], counts.count[own])
                record["counts"] = vars(CountRows.join([*old, new]))
            if (own := vehicles.time_ns // DAY_NS == day).any():
                record["vehicles"] = _renewed(record.get("vehicles", []), vehicles, own, screen)
            shelf.put(day, record)
            yield day
        start_ns = block[1]
        if not days and start_ns < end_ns:  # skips a long silence at once
            rest = archive.extent(sensor_id, (start_ns, end_ns))
            start_ns = max(rest[0] // DAY_NS * DAY_NS, start_ns) if rest else end_ns


def _renewed(old: list[Any], vehicles: Vehicles, own: Mask, screen: Screen) -> list[Any]:
    """A day's vehicles as stretches of time: one, and more only if the archive has lost some."""
    kept = []
    for stretch in old:
        first_ns, last_ns = stretch["span"]
        within = own & (vehicles.time_ns >= first_ns) & (vehicles.time_ns <= last_ns)
        if within.sum() < stretch["stored"]:
            kept.append(stretch)
    edges = np.sort([edge + n for stretch in kept for n, edge in enumerate(stretch["span"])])
    place = np.searchsorted(edges.astype(np.int64), vehicles.time_ns, side="right")
    between = [own & (place == n) for n in range(0, len(edges) + 1, 2)]
    new = [_stretch(vehicles, rows, screen) for rows in between if rows.any()]
    return sorted(kept + new, key=lambda stretch: stretch["span"])


def _stretch(vehicles: Vehicles, rows: Mask, screen: Screen) -> dict[str, Any]:
    time_ns, weight = vehicles.time_ns[rows], vehicles.weight[rows]
    findings = screen.findings(weight, screen.factor, _HEAVIEST_KN)
    findings[(findings == USED) & (weight == 0)] = OUT_OF_RANGE
    findings[screen.excluded(time_ns)] = EXCLUDED
    weighed, passed = findings == USED, findings != EXCLUDED
    findings[findings == MISSING] = USED  # many counters do not weigh
    classes = _classes(vehicles.vehicle_class[rows], vehicles.axles[rows], screen)
    names, series = _numbered(zip(vehicles.lane[rows][passed], classes[passed], strict=True))
    counts = np.bincount(series).tolist()
    sums = {key_of("single", *name): count for name, count in zip(names, counts, strict=True)}
    kinds, kind = _numbered(classes[weighed])
    by_kind = [weight[weighed][kind == n] * screen.factor for n in range(len(kinds))]
    weights = {
        key_of("weights", name): binned(weights_kn, np.ones(len(weights_kn)))
        for name, weights_kn in zip(kinds, by_kind, strict=True)
    }
    passed_ns = np.sort(time_ns[passed])
    ends = Summary.of_stamps(time_ns, time_ns, passed_ns)
    _, first, count = np.unique(passed_ns // WINDOW_NS, return_index=True, return_counts=True)
    lanes, lane = _numbered(vehicles.lane[rows][passed])
    by_lane = np.zeros((len(lanes), WINDOWS_PER_DAY), np.int32)
    np.add.at(by_lane, (lane, time_ns[passed] % DAY_NS // WINDOW_NS), 1)
    return {
        "span": [int(time_ns.min()), int(time_ns.max())],
        "stored": len(time_ns),
        "mark": screen.mark,
        "summary": vars(Summary(sums | flag_counts(findings), weights, ends.lowest, ends.highest)),
        # For each window: its first vehicle, its last, and how many.
        "windows": np.array([passed_ns[first], passed_ns[first + count - 1], count]),
        "lanes": lanes,
        "by_lane": by_lane,
    }


def _classes(stated: Texts, axles: Floats, screen: Screen) -> Texts:
    """A vehicle with no class is classed by its axles."""
    sound = (axles >= 1) & (axles <= _MOST_AXLES) & ~np.isin(axles, screen.missing)
    by_axles = np.where(sound, axles, 0).astype(np.int64).astype(str).astype(object)
    return np.where((stated == "") & sound, by_axles, stated)
