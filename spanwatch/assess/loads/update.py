"""Brings the ledger's wind and traffic up to date with the archive and the settings.

Samples become rows, which outlive them. Rows become each day's windows and summary, and the
summaries add up to the total from which the fits are made.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from spanwatch.assess.loads import traffic_days, traffic_rows, wind_days, wind_rows
from spanwatch.assess.loads.cells import read_climate, update_cells
from spanwatch.assess.loads.rules import FLAGS, Habits, Rules, Screen
from spanwatch.assess.loads.summary import Summary, Totals, put_if_changed
from spanwatch.assess.loads.traffic_status import traffic_status
from spanwatch.assess.loads.wind_status import wind_status
from spanwatch.assess.loads.windows import windows_shelf
from spanwatch.loads.climate import Climate
from spanwatch.schemas.config import Config
from spanwatch.schemas.load_status import TrafficStatus, WindStatus
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.status import SensorStatus
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, iso
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Ledger, Shelf
from spanwatch.store.spans import united

_FOLLOWED = "load sensors"
_DAYS_AT_ONCE = 32


@dataclass(frozen=True)
class _Stages:
    """How one kind of sensor is summarised."""

    gather: Callable[[Archive, str, Screen, Span, Shelf], Iterator[int]]
    unit_ns: int
    """What `gather` reads at the least."""
    derive: Callable[
        [Mapping[int, Any], Iterable[int], Rules, Habits], Iterator[tuple[int, Any, Summary | None]]
    ]
    habits: Callable[[Summary], Habits]
    status: Callable[[Summary, Rules, Habits, Shelf], Any]


_STAGES = {
    "wind": _Stages(
        wind_rows.gather, WINDOW_NS, wind_days.derive, wind_days.habits_of, wind_status
    ),
    "traffic": _Stages(
        traffic_rows.gather, DAY_NS, traffic_days.derive, traffic_days.habits_of, traffic_status
    ),
}


@dataclass(frozen=True)
class LoadResults:
    wind: dict[str, WindStatus]
    traffic: dict[str, TrafficStatus]
    sensors: dict[str, SensorStatus]
    """With no `age_s`."""
    newest_ns: int | None
    climate: Climate


def update_loads(
    config: Config,
    archive: Archive,
    ledger: Ledger,
    changed: Mapping[str, list[Span]] | None,
    progress: Progress = no_progress,
) -> set[int]:
    """Inside the ledger's transaction; with None, reads all again.

    Returns the UTC days whose cells, or the speeds in them, have changed.
    """
    sensors = [sensor for sensor in config.sensors if sensor.kind in _STAGES]
    # A sensor that was left out of bridge.toml for a time has missed the changes of that time.
    followed, now = ledger.get(_FOLLOWED) or [], [[sensor.kind, sensor.id] for sensor in sensors]
    days = {}
    for sensor in sensors:
        in_step = changed is not None and [sensor.kind, sensor.id] in followed
        spans = (changed or {}).get(sensor.id, []) if in_step else None
        days[sensor.id] = _Books(config, sensor, ledger, progress).update(archive, spans)
    if followed != now:
        ledger.put(_FOLLOWED, now)
    return update_cells(config, ledger, days)


def load_results(config: Config, ledger: Ledger) -> LoadResults:
    """What the last `update_loads` worked out."""
    parts: dict[str, dict[str, Any]] = {kind: {} for kind in _STAGES}
    sensors, stamps = {}, []
    for sensor in config.sensors:
        if sensor.kind in _STAGES:
            state = _Books(config, sensor, ledger).results()
            parts[sensor.kind][sensor.id], sensors[sensor.id] = state["status"], state["sensor"]
            stamps += [] if state["last_ns"] is None else [state["last_ns"]]
    newest_ns = max(stamps, default=None)
    return LoadResults(parts["wind"], parts["traffic"], sensors, newest_ns, read_climate(ledger))


class _Books:
    """What the ledger holds of one wind or traffic sensor."""

    def __init__(
        self, config: Config, sensor: Sensor, ledger: Ledger, progress: Progress = no_progress
    ) -> None:
        self._sensor, self._ledger, self._progress = sensor, ledger, progress
        self._stages, self._rules = _STAGES[sensor.kind], Rules.of(config, sensor)
        self._published = config.influxdb is not None
        self._name = f"{sensor.kind} of {sensor.id}"
        self._rows = ledger.shelf(f"{sensor.kind} rows", sensor.id)
        self._windows = windows_shelf(ledger, sensor.kind, sensor.id)
        self._totals = Totals(ledger, sensor.kind, sensor.id)

    def results(self) -> dict[str, Any]:
        state: dict[str, Any] | None = self._ledger.get(self._name)
        return state or self._state(Summary(), self._stages.habits(Summary()), [])

    def update(self, archive: Archive, spans: list[Span] | None) -> set[int]:
        """Returns the days whose windows have changed."""
        old, rules = self.results(), asdict(self._rules)
        rescreened = [
            k for k, value in rules["screen"].items() if old["rules"]["screen"][k] != value
        ]
        anew = spans is None or old["rules"] != rules
        if spans is None or rescreened:
            spans = [extent] if (extent := archive.extent(self._sensor.id)) else []
        if not spans and not anew:
            return set()
        days = self._gather(archive, spans)
        habits = Habits(**old["habits"])
        changed = self._derive(self._every_day() if anew else days, habits)
        # One habit can change another: leaving out a stuck run changes the share with a direction.
        while (shown := self._stages.habits(total := self._totals.total())) != habits:
            changed |= self._derive(self._every_day(), habits := shown)
        not_applied = sorted({*old["sensor"]["settings_not_applied"], *rescreened})
        state = self._state(total, habits, not_applied if total.sum("made otherwise") else [])
        self._ledger.put(self._name, state)
        for day in changed if self._published else ():
            self._ledger.shelf("unpublished", self._sensor.id).put(day)
        return changed

    def _gather(self, archive: Archive, spans: list[Span]) -> set[int]:
        days, unit = set(), self._stages.unit_ns
        for span in united((start // unit * unit, -(-end // unit) * unit) for start, end in spans):
            first, last = span[0] // DAY_NS, span[1] // DAY_NS
            screen = self._rules.screen
            for day in self._stages.gather(archive, self._sensor.id, screen, span, self._rows):
                days.add(day)
                self._progress(f"Reading {self._name}", day - first, last - first + 1)
        return days

    def _every_day(self) -> set[int]:
        return {*self._rows.keys(), *self._windows.keys(), *self._totals.days()}

    def _derive(self, touched: set[int], habits: Habits) -> set[int]:
        reach, changed = self._rules.reach_days, set()
        days = sorted({day + step for day in touched for step in range(-reach, reach + 1)})
        done = 0
        for _, group in groupby(days, lambda day: day // _DAYS_AT_ONCE):
            block = list(group)
            records = dict(self._rows.items(block[0] - reach, block[-1] + reach + 1))
            nothing = ((day, None, None) for day in block)
            found = self._stages.derive(records, block, self._rules, habits) if records else nothing
            for day, windows, summary in found:
                self._totals.put(day, summary)
                if put_if_changed(self._windows, day, windows and vars(windows)):
                    changed.add(day)
            self._progress(f"Adding up {self._name}", done := done + len(block), len(days))
        return changed

    def _state(self, total: Summary, habits: Habits, not_applied: list[str]) -> dict[str, Any]:
        flags = {flag: int(total.sum(flag)) for flag in FLAGS if total.sum(flag)}
        ends = total.lowest | total.highest
        first, last, last_valid = (
            iso(ends[name]) if name in ends else None
            for name in ("first_ns", "last_ns", "last_valid_ns")
        )
        has_gaps = "gaps" in total.tallies and len(total.tallies["gaps"].keys) > 0
        interval_ns = self._rules.interval_ns or (habits.usual_ns if has_gaps else None)
        sensor: SensorStatus = {
            "kind": self._sensor.kind,
            "unit": self._sensor.unit,
            "samples": int(total.sum("samples")),
            "rejected": sum(flags.values()),
            "flags": flags | ({"stuck": int(total.sum("stuck"))} if total.sum("stuck") else {}),
            "first": first,
            "last": last,
            "last_valid": last_valid,
            "age_s": None,
            "rate_hz": SECOND_NS / interval_ns if interval_ns else None,
            "settings_not_applied": not_applied,
        }
        return {
            "rules": asdict(self._rules),
            "habits": asdict(habits),
            "last_ns": ends.get("last_ns"),
            "sensor": sensor,
            "status": self._stages.status(total, self._rules, habits, self._windows),
        }
