"""One publication: what changed in the ledger since the last one goes to InfluxDB."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial

from spanwatch.assess.loads.windows import windows_shelf
from spanwatch.assess.publishing.details import publish_details
from spanwatch.assess.publishing.history import publish_history
from spanwatch.assess.publishing.load_rows import load_window_rows, traffic_tables, wind_tables
from spanwatch.assess.publishing.measurements import ASSESSMENTS, OF_SUBJECT, Tables
from spanwatch.assess.publishing.memory import IN_DOUBT, Memory
from spanwatch.assess.publishing.publisher import Publisher
from spanwatch.assess.publishing.signal_windows import publish_signal_day
from spanwatch.assess.publishing.status_rows import bridge_tables, sensor_tables, suspender_tables
from spanwatch.assess.stress.rollup import Books
from spanwatch.assess.stress.rules import Rules, all_rules
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import StoreError
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.sensors import ROLES, Sensor
from spanwatch.schemas.status import Status
from spanwatch.schemas.times import SECOND_NS, WINDOWS_PER_DAY
from spanwatch.store.influx.connection import Connection
from spanwatch.store.ledger import Ledger, Shelf

log = logging.getLogger(__name__)


def publish_results(
    config: Config, ledger: Ledger, status: Status, progress: Progress = no_progress
) -> None:
    """For the holder of the assessor's lock, outside a transaction. A failure only delays."""
    if config.influxdb is None:
        return
    try:
        with closing(Connection(config.influxdb)) as connection:
            _Update(config, ledger, connection).run(status, progress)
    except StoreError as error:
        log.warning("The results are not in InfluxDB until the next assessment: %s", error)


class _Update:
    def __init__(self, config: Config, ledger: Ledger, connection: Connection) -> None:
        self._config, self._ledger, self._rules = config, ledger, all_rules(config)
        self._publisher = Publisher(connection, ledger)
        self._memory = Memory.recall(ledger, connection)

    def run(self, status: Status, progress: Progress) -> None:
        """The status comes first, so that a long backfill does not hold it up."""
        publisher = self._publisher
        self._follow_settings()
        for subject, tables in _status_tables(self._config, status, self._memory.publication):
            for measurement, rows in tables.items():
                publisher.replace_table(measurement, subject, rows)
        publish_details(publisher, self._ledger, self._config, status, self._memory)
        now_ns = time.time_ns() // SECOND_NS * SECOND_NS
        publisher.add(ASSESSMENTS, "", now_ns, {"alerts": len(status["alerts"])})

        waiting = [(sensor, self._unpublished(sensor.id).keys()) for sensor in self._config.sensors]
        done, total = 0, sum(len(days) for _, days in waiting)
        for sensor, days in waiting:
            self._publish_histories(sensor, days)
            for day in days:
                self._publish_day(sensor, day)
                progress("Publishing", done := done + 1, total)
        self._flush()

    def _follow_settings(self) -> None:
        """Takes out what is no longer configured as it was, and marks its days to be sent anew."""
        known, wanted = self._memory.subjects, _subjects(self._config, self._rules)
        if self._memory.follows is None:
            for table in {m for each in OF_SUBJECT.values() for m in each}:
                if table.step_ns == SECOND_NS:
                    self._publisher.clear_table(table)
        # First in the ledger, in case the publication fails and the settings are then put back.
        for sort, settings in wanted.items():
            notes = known.setdefault(sort, {})
            for name in notes.keys() | settings.keys():
                if notes.get(name, {}).get("settings") != settings.get(name):
                    notes[name] = {"settings": IN_DOUBT}
        self._memory.keep(self._ledger)
        fresh = set()
        for sort, settings in wanted.items():
            notes = known[sort]
            for name in [name for name in notes if notes[name]["settings"] == IN_DOUBT]:
                del notes[name]
                for measurement in OF_SUBJECT[sort]:
                    self._publisher.replace(measurement, name, {})
                if name in settings:
                    notes[name] = {"settings": settings[name]}
                    fresh.add((sort, name))
        with self._ledger.writing():
            for sensor in self._config.sensors:
                tracks = self._rules[sensor.id].tracks if sensor.id in self._rules else ()
                own = [(_sort(sensor), sensor.id), *(("suspender", t.suspender.id) for t in tracks)]
                if fresh.intersection(own):
                    known[_sort(sensor)][sensor.id].pop("settled", None)
                    for day in self._days_of(sensor):
                        self._unpublished(sensor.id).put(day)

    def _publish_histories(self, sensor: Sensor, days: list[int]) -> None:
        for track in self._rules[sensor.id].tracks if sensor.id in self._rules else ():
            notes = self._memory.subjects["suspender"][track.suspender.id]
            publish_history(self._publisher, self._ledger, track.suspender, days, notes)
            self._flush_if_full()

    def _publish_day(self, sensor: Sensor, day: int) -> None:
        publisher = self._publisher
        if sensor.kind in ROLES:
            measurement, rows = load_window_rows(self._ledger, sensor, day)
            span = day * WINDOWS_PER_DAY, (day + 1) * WINDOWS_PER_DAY
            publisher.replace(measurement, sensor.id, rows, span)
        else:
            notes = self._memory.subjects["signal"][sensor.id]
            publish_signal_day(publisher, self._ledger, self._rules[sensor.id], day, notes)
        publisher.afterwards(partial(self._unpublished(sensor.id).delete, day, day + 1))
        self._flush_if_full()

    def _flush_if_full(self) -> None:
        if self._publisher.is_full:
            self._flush()

    def _flush(self) -> None:
        self._publisher.afterwards(partial(self._memory.keep_as_arrived, self._ledger))
        self._publisher.flush()

    def _unpublished(self, sensor_id: str) -> Shelf:
        return self._ledger.shelf("unpublished", sensor_id)

    def _days_of(self, sensor: Sensor) -> list[int]:
        if sensor.kind in ROLES:
            return windows_shelf(self._ledger, sensor.kind, sensor.id).keys()
        return Books.of(self._ledger, "sensor", sensor.id).days.keys()


def _sort(sensor: Sensor) -> str:
    return sensor.kind if sensor.kind in ROLES else "signal"


def _subjects(config: Config, rules: Mapping[str, Rules]) -> dict[str, dict[str, str]]:
    """By sort and id, the settings whose change puts all that was published out of date."""
    subjects: dict[str, dict[str, str]] = {sort: {} for sort in OF_SUBJECT}
    subjects["suspender"] = {suspender.id: "no sensor" for suspender in config.suspenders}
    for sensor in config.sensors:
        subjects[_sort(sensor)][sensor.id] = f"{sensor.scale} {sensor.unit}"
        for track in rules[sensor.id].tracks if sensor.id in rules else ():
            view = (sensor.id, sensor.scale, track.counting.key, track.since_window)
            subjects["suspender"][track.suspender.id] = repr(view)
    return subjects


def _status_tables(
    config: Config, status: Status, publication: str
) -> Iterator[tuple[str, Tables]]:
    yield "", bridge_tables(config, status, publication)
    yield from suspender_tables(config, status)
    yield from sensor_tables(status)
    yield from ((name, wind_tables(wind)) for name, wind in status["wind"].items())
    yield from ((name, traffic_tables(traffic)) for name, traffic in status["traffic"].items())
