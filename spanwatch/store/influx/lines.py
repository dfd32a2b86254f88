"""Batches as InfluxDB line protocol. docs/influxdb.md describes the schema."""

import functools
import hashlib
import re
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles
from spanwatch.store import traffic_rows
from spanwatch.store.signals import CODE, EMPTY, VALUE, standing

# Vehicles in one lane and class can share a stamp, and InfluxDB would keep only the last. So a
# hash of the other fields moves each point by less than this, and picks one of a few series.
VEHICLE_SHIFT_NS = 1_000_000
_VEHICLE_SLOTS = 64
_LINES_AT_ONCE = 200_000
_UNSAFE = re.compile(r"[\\\x00-\x1f\x7f]|%(?=[0-9A-Fa-f]{2})")


def tag_value(text: str) -> str:
    """A name as InfluxDB holds it. What line protocol cannot carry is percent-encoded."""
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", text)


def text_of(tag: str | None) -> str:
    """The inverse of `tag_value`."""
    return unquote(tag or "")


@functools.lru_cache(maxsize=4096)
def tag(key: str, text: str) -> str:
    """`,key=value` for a line; nothing for empty text, which is no legal tag."""
    return f",{key}=" + re.sub("([ ,=])", r"\\\1", tag_value(text)) if text else ""


def lines_of(batches: Sequence[Batch]) -> Iterator[bytes]:
    """The lines of tidied batches, in pieces of bounded size."""
    waiting: list[tuple[str, Samples, np.ndarray]] = []
    for batch in batches:
        if not isinstance(batch, Samples):
            lines = _count_lines(batch) if isinstance(batch, Counts) else _vehicle_lines(batch)
            yield "".join(lines).encode()
            continue
        ranks = standing(batch.values, batch.codes)
        sensor, role = tag("sensor", batch.sensor), batch.role
        heads = {
            VALUE: f"samples{sensor} {role}=",
            CODE: f"missing,role={role}{sensor} code=",
            EMPTY: f"missing,role={role}{sensor} empty=",
        }
        for rank, head in heads.items():
            chosen = np.flatnonzero(ranks == rank)
            for start in range(0, len(chosen), _LINES_AT_ONCE):
                waiting.append((head, batch, chosen[start : start + _LINES_AT_ONCE]))
                if sum(len(rows) for _, _, rows in waiting) >= _LINES_AT_ONCE:
                    yield _sample_lines(waiting)
                    waiting = []
    if waiting:
        yield _sample_lines(waiting)


def _sample_lines(parts: Sequence[tuple[str, Samples, np.ndarray]]) -> bytes:
    part = np.repeat(np.arange(len(parts)), [len(rows) for _, _, rows in parts])
    values = np.concatenate([batch.values[rows] for _, batch, rows in parts])
    time_ns = np.concatenate([batch.time_ns[rows] for _, batch, rows in parts])
    lines = pc.binary_join_element_wise(
        pa.array([head for head, _, _ in parts]).take(part),
        pa.array(np.nan_to_num(values, nan=1.0)).cast(pa.string()),  # `empty=1`
        " ",
        pa.array(time_ns).cast(pa.string()),
        "\n",
        "",
    )
    _, offsets, text = lines.buffers()
    body: bytes = text[: np.frombuffer(offsets, np.int32)[len(lines)]].to_pybytes()
    return body


def _traffic_tags(sensor: str, lane: str, vehicle_class: str) -> str:
    return tag("class", vehicle_class) + tag("lane", lane) + tag("sensor", sensor)


def _count_lines(batch: Counts) -> Iterator[str]:
    # Of two rows for one key and field the later wins, whatever the server would do.
    latest = {(*row[:3], row[4]): row[3] for row in traffic_rows.count_rows(batch)}
    for (time_ns, lane, vehicle_class, rank), count in latest.items():
        field = {VALUE: f"count={count!r}", CODE: f"code={count!r}", EMPTY: "empty=1"}[rank]
        yield f"counts{_traffic_tags(batch.sensor, lane, vehicle_class)} {field} {time_ns}\n"


def _vehicle_lines(batch: Vehicles) -> Iterator[str]:
    for time_ns, lane, vehicle_class, axles, weight, rank in traffic_rows.vehicle_rows(batch):
        digest = hashlib.blake2b(repr((axles, weight)).encode(), digest_size=8).digest()
        slot, shift_ns = divmod(int.from_bytes(digest) + rank, VEHICLE_SHIFT_NS)
        tags = f"{_traffic_tags(batch.sensor, lane, vehicle_class)},slot={slot % _VEHICLE_SLOTS}"
        known = {"axles": axles, "weight": weight}
        fields = "".join(f"{key}={value!r}," for key, value in known.items() if value is not None)
        yield f"vehicles{tags} {fields}rank={rank}i,shift_ns={shift_ns}i {time_ns + shift_ns}\n"
