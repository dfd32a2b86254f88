"""Many messages as few batches, and the reasons for what is refused."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spanwatch.ingest.mqtt import cells
from spanwatch.ingest.mqtt.formats import MEASUREMENT, Record, read_records
from spanwatch.ingest.mqtt.layout import Layout, Target, find_layout
from spanwatch.ingest.mqtt.message import MAX_PAYLOAD_BYTES, Message, PayloadError, shown
from spanwatch.ingest.mqtt.stamps import block_stamps, period_ns, read_stamp, require_credible
from spanwatch.ingest.mqtt.topics import Topics
from spanwatch.ingest.records import TEXT_ROLES, to_batches
from spanwatch.schemas.batches import Batch
from spanwatch.schemas.config import Config
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import iso, latest_credible_ns
from spanwatch.schemas.units import canonical_unit

log = logging.getLogger(__name__)

_MOST_LAYOUTS = 8192
_LONGEST_CACHED_KEYS = 20_000
_RECEIPT_STEP_NS = 1000
_FALSE = ("false", "f", "0")


class Refusal(NamedTuple):
    message: Message
    reason: str


class _Reading(NamedTuple):
    """One sensor's part of a record: a stamp and a cell for each role, or arrays of them."""

    target: Target
    time_ns: Any
    cells: list[Any]

    @property
    def is_vehicle(self) -> bool:
        sensor, roles = self.target.sensor, self.target.roles
        return sensor.kind == "traffic" and not any(role.startswith("count") for role in roles)


@dataclass
class _Run:
    """Readings of one sensor that follow each other and have the same form."""

    form: tuple[object, ...]
    readings: list[_Reading] = field(default_factory=list)

    def batches(self) -> list[Batch]:
        (target, *_), stamps, rows = zip(*self.readings, strict=True)
        join: Any = list if type(stamps[0]) is int else np.concatenate
        columns = map(join, zip(*rows, strict=True))
        return to_batches(
            target.sensor, join(stamps), dict(zip(target.roles, columns, strict=True))
        )


class Decoder:
    """Reads the payloads of one configuration."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._zone = config.zone
        self._topics = Topics(config)
        self._cached_layout = lru_cache(_MOST_LAYOUTS)(self._layout)
        self._last_receipt_ns: dict[str, int] = {}

    def decode(self, messages: Iterable[Message]) -> tuple[list[Batch], list[Refusal]]:
        """The good records of every message, and one refusal for each that had a bad one."""
        runs: dict[str, list[_Run]] = defaultdict(list)
        refusals, latest_ns = [], latest_credible_ns()
        for number, message in enumerate(messages):
            try:
                readings, reason = self._message(message, latest_ns)
            except Exception as error:  # or the broker would bring it back, and stop us, for ever
                log.exception("A message could not be read.", extra={"repeats": True})
                readings, reason = [], f"an internal error ({type(error).__name__})."
            if reason:
                refusals.append(Refusal(message, reason))
            for reading in readings:
                sensor, roles = reading.target.sensor, reading.target.roles
                # Identical vehicles are two within a message, and one when it comes again.
                form = (roles, type(reading.time_ns), number if reading.is_vehicle else None)
                if not (own := runs[sensor.id]) or own[-1].form != form:
                    own.append(_Run(form))
                own[-1].readings.append(reading)
        return [batch for own in runs.values() for run in own for batch in run.batches()], refusals

    def _message(self, message: Message, latest_ns: int) -> tuple[list[_Reading], str | None]:
        if message.size > MAX_PAYLOAD_BYTES:
            return [], f"it is {message.size:,} bytes, over the limit of {MAX_PAYLOAD_BYTES:,}."
        try:
            records = read_records(message.payload)
        except PayloadError as error:
            return [], f"{error}."
        readings: list[_Reading] = []
        first_fault, faults = "", 0
        earlier: dict[tuple[object, ...], list[Any]] = {}
        for number, record in enumerate(records, 1):
            try:
                if isinstance(record, PayloadError):
                    raise PayloadError(*record.args)
                own = self._record(record, message, latest_ns)
                for reading in own if len(records) > 1 else ():
                    _require_agreement(reading, earlier)
                readings += own
            except PayloadError as error:
                faults += 1
                where = f"record {number}: " if len(records) > 1 else ""
                first_fault = first_fault or f"{where}{error}."
        if faults and len(records) > 1:
            first_fault += f" {len(records) - faults} of its {len(records)} records are stored."
        return readings, first_fault

    def _record(self, record: Record, message: Message, latest_ns: int) -> list[_Reading]:
        flag = record.get("simulated")
        if flag and str(flag).lower() not in _FALSE and not self.config.bridge.simulated:
            raise PayloadError("it is simulated, and [bridge] does not say `simulated = true`")
        keys, named = tuple(record), record.get("sensor")
        is_small = len(message.payload) < _LONGEST_CACHED_KEYS or (
            sum(map(len, keys)) + len(str(named)) < _LONGEST_CACHED_KEYS
        )
        layout = (self._cached_layout if is_small else self._layout)(
            message.topic, keys, None if named is None else str(named), record.get(MEASUREMENT)
        )
        if layout.time_key is not None:
            start_ns = read_stamp(record[layout.time_key], self._zone, message.received_ns)
        elif message.retained:
            raise PayloadError("it is a retained message with no time, so its age is not known")
        else:
            start_ns = None
        readings = []
        for target in layout.targets:
            if layout.unit_key is not None:
                _require_unit(target.sensor, record[layout.unit_key])
            row = [record[key] for key in target.keys]
            if type(row[0]) is list and target.sensor.kind != "traffic":
                rate_hz = record[layout.rate_key] if layout.rate_key else target.sensor.rate_hz
                readings.append(self._block(target, row, rate_hz, start_ns, message, latest_ns))
                continue
            time_ns = start_ns or self._on_receipt(target.sensor, message, _RECEIPT_STEP_NS, 1)
            require_credible(time_ns, latest_ns)
            values = [
                cells.label(cell) if role in TEXT_ROLES else cells.number(cell)
                for role, cell in zip(target.roles, row, strict=True)
            ]
            readings.append(_Reading(target, time_ns, values))
        return readings

    def _block(
        self,
        target: Target,
        row: list[Any],
        rate_hz: object,
        start_ns: int | None,
        message: Message,
        latest_ns: int,
    ) -> _Reading:
        count, period = len(row[0]), period_ns(rate_hz)
        if any(type(block) is not list or len(block) != count for block in row):
            raise PayloadError(f"{shown(target.keys)} should be arrays of one length")
        blocks = [cells.numbers(block) for block in row]
        step_ns = period.numerator // period.denominator
        start_ns = start_ns or self._on_receipt(target.sensor, message, step_ns, count)
        require_credible(start_ns + (count - 1) * step_ns, latest_ns)
        return _Reading(target, block_stamps(start_ns, period, count), blocks)

    def _on_receipt(self, sensor: Sensor, message: Message, step_ns: int, count: int) -> int:
        """The start of samples that end on receipt, or as soon after as keeps them in order."""
        length_ns = (count - 1) * step_ns
        after_ns = self._last_receipt_ns.get(sensor.id, 0) + step_ns
        start_ns = max(message.received_ns - length_ns, after_ns)
        require_credible(start_ns + length_ns, latest_credible_ns())
        self._last_receipt_ns[sensor.id] = start_ns + length_ns
        return start_ns

    def _layout(
        self, topic: str, keys: tuple[str, ...], named: str | None, measurement: str | None
    ) -> Layout:
        if not (listeners := self._topics.sensors(topic)):
            raise PayloadError("no sensor has this topic: give it to a [[sensor]] as its `topic`")
        return find_layout(keys, listeners, self.config.sensors, named, measurement)


def _require_agreement(reading: _Reading, earlier: dict[tuple[object, ...], list[Any]]) -> None:
    """Within one message, a second value for a time is no correction: it would erase the first."""
    stamps = [reading.time_ns] if type(reading.time_ns) is int else reading.time_ns[:1].tolist()
    if reading.is_vehicle or not stamps:
        return
    by_role = dict(zip(reading.target.roles, reading.cells, strict=True))
    labels = [by_role.pop(role, None) for role in TEXT_ROLES]
    key, values = (reading.target.sensor.id, stamps[0], *labels, *by_role), [*by_role.values()]
    if (before := earlier.setdefault(key, values)) is values:
        return
    for old, new in zip(map(np.atleast_1d, before), map(np.atleast_1d, values), strict=True):
        if (np.abs(old[: len(new)] - new[: len(old)]) > 0).any():
            raise PayloadError(
                f"an earlier record has another value of {key[0]} at {iso(stamps[0])}: "
                "send finer stamps, a block with its rate_hz, or each count's own lane"
            )


def _require_unit(sensor: Sensor, written: object) -> None:
    unit = _known_unit(sensor.kind, str(written)[:40])
    if unit not in (None, sensor.unit) and sensor.scale == 1:
        raise PayloadError(f"its unit is {unit}, but {sensor.id} is configured in {sensor.unit}")


_known_unit = lru_cache(256)(canonical_unit)
