"""NI's TDMS files: a table for each group's channels that share their length and their clock."""

import io
import logging
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC
from typing import IO, Any

import numpy as np
import pyarrow as pa

from spanwatch.ingest.arrow import from_numpy, text_array
from spanwatch.ingest.formats.typed import typed_table
from spanwatch.ingest.problems import IncompleteError
from spanwatch.ingest.table import Table
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, SECOND_NS

_EPOCH_S = -2_082_844_800  # 1904, from which NI counts
_LEAD_IN_BYTES = 28
_HEAD_BYTES = 16 << 20
_HEAD_SEGMENTS = 8
_PAUSED = "It was recorded with pauses. Its samples were placed without them, from its first start."


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # npTDMS has no error of its own
        raise IncompleteError(f"is a damaged TDMS file: {error or type(error).__name__}") from None


def tdms_tables(file: IO[bytes], reading: Reading) -> Iterator[Table]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    with _explained():
        firsts = _first_properties(file)
        is_paused = False
        file.seek(0)
        source = TdmsFile.open(file, raw_timestamps=True)
        is_cut = source.file_status.incomplete_final_segment
        clocks: dict[tuple[str, int, int | None, float | None], list[Any]] = {}
        for group in source.groups():
            for channel in group.channels() if reading.sheet in (None, group.name) else ():
                if len(channel):
                    last_ns, rate_hz = _clock(channel.properties)
                    start_ns = _clock(firsts.get(channel.path, {}))[0] or last_ns
                    if start_ns and last_ns and rate_hz:
                        length_ns = len(channel) * SECOND_NS / rate_hz
                        is_paused |= last_ns > start_ns + length_ns
                    key = (group.name, len(channel), start_ns, rate_hz)
                    clocks.setdefault(key, []).append(channel)
    names = [channel.name for channels in clocks.values() for channel in channels]
    for (group_name, _, start_ns, rate_hz), channels in clocks.items():
        table = _table(channels)
        columns = tuple(
            replace(
                column,
                unit=_unit(channel.properties) or column.unit,
                aliases=(f"{group_name}/{column.name}", channel.path),
            )
            for column, channel in zip(table.columns, channels, strict=True)
        )
        notes = ("Its last segment is cut short.",) * is_cut + (_PAUSED,) * is_paused
        shares_names = any(names.count(channel.name) > 1 for channel in channels)
        part = group_name if len(clocks) > 1 or shares_names else ""
        is_utc = start_ns is not None or any(c.dtype.kind == "M" or c.dtype.names for c in channels)
        table = replace(table, columns=columns, part=part, notes=notes)
        yield replace(table, zone=UTC if is_utc else None, start_ns=start_ns, rate_hz=rate_hz)


def _first_properties(file: IO[bytes]) -> dict[str, dict[str, Any]]:
    """By channel. Some writers state a start in every segment, and npTDMS keeps only the last."""
    from nptdms import TdmsFile

    found: dict[str, dict[str, Any]] = {}
    at = 0
    for _ in range(_HEAD_SEGMENTS):
        file.seek(at)
        lead_in = file.read(_LEAD_IN_BYTES)
        if len(lead_in) < _LEAD_IN_BYTES:
            break
        size, described = struct.unpack(">QQ" if lead_in[4] & 64 else "<QQ", lead_in[12:])
        if at + described > _HEAD_BYTES:
            break
        file.seek(0)
        head = io.BytesIO(file.read(at + _LEAD_IN_BYTES + described))
        for group in TdmsFile.read_metadata(head, raw_timestamps=True).groups():
            for channel in group.channels():
                if "wf_start_time" in channel.properties:
                    found.setdefault(channel.path, channel.properties)
        if (at := at + _LEAD_IN_BYTES + size) > _HEAD_BYTES:
            break
    return found


def _unit(properties: dict[str, Any]) -> str:
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "").strip()


def _clock(properties: dict[str, Any]) -> tuple[int | None, float | None]:
    """The time of the first sample and the rate, where the channel is a waveform."""
    step, start = properties.get("wf_increment"), properties.get("wf_start_time")
    rate_hz = 1 / step if isinstance(step, float | int) and 1e-9 <= step < 1e6 else None
    if not getattr(start, "seconds", 0):  # no clock, and then a step of 1 is only LabVIEW's default
        return None, None if step == 1 else rate_hz
    start_ns = _time_ns(start) + round(properties.get("wf_start_offset", 0) * SECOND_NS)
    return start_ns if EARLIEST_NS < start_ns < LATEST_NS else None, rate_hz


def _time_ns(stamp: Any) -> int:
    fraction_ns = (int(stamp.second_fractions) * SECOND_NS + 2**63) >> 64
    return (int(stamp.seconds) + _EPOCH_S) * SECOND_NS + fraction_ns


def _table(channels: list[Any]) -> Table:
    def batches(places: Sequence[int], rows: int) -> Iterator[Sequence[pa.Array]]:
        for start in range(0, len(channels[0]), rows):
            with _explained():
                cells = [_as_arrow(channels[at].read_data(start, rows)) for at in places]
            yield cells

    return typed_table("NI TDMS", [each.name for each in channels], batches, len(channels[0]))


def _as_arrow(values: Any) -> pa.Array:
    if hasattr(values, "second_fractions"):
        fraction_ns = np.rint(values.second_fractions * (SECOND_NS / 2**64)).astype(np.int64)
        time_ns = (values.seconds + _EPOCH_S) * SECOND_NS + fraction_ns
        return from_numpy(time_ns, pa.timestamp("ns"))
    if values.dtype.kind in "iu":
        return from_numpy(values.astype(np.int64), pa.int64())
    if values.dtype.kind in "fb":
        return from_numpy(values.astype(np.float64), pa.float64())
    return text_array([str(value) for value in values])
