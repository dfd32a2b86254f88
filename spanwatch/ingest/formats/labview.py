"""LabVIEW's measurement files (.lvm): segments of text, each with a header that gives its time."""

import re
from collections.abc import Iterator
from dataclasses import replace

from spanwatch.ingest.cells import EITHER_MARK, to_number
from spanwatch.ingest.clock.stamps import header_time
from spanwatch.ingest.formats.delimited import BLOCK_BYTES
from spanwatch.ingest.formats.dialect import split
from spanwatch.ingest.formats.layout import Layout, Row, trimmed
from spanwatch.ingest.formats.text import Head, read_head, text_table
from spanwatch.ingest.problems import NoDataError
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.times import SECOND_NS

_SEGMENT = re.compile(rb"\n(?:Notes[\t,;][^\n]*\n)?Channels[\t,;]")


def labview_tables(head: Head, reading: Reading) -> Iterator[Table]:
    mark = head.lines[0].removeprefix("LabVIEW Measurement")[:1]
    by_name = "," if re.search(r"(?m)^Separator\WComma", "\n".join(head.lines[:9])) else "\t"
    separator = reading.separator or (mark if mark in ("\t", ",", ";") else by_name)
    overall = _fields([split(line, separator) for line in head.lines[:20]])
    is_repeated = overall.get("Multi_Headings", [""])[0] != "No"
    origins: dict[int, tuple[int | None, int | None]] = {}
    for begin, end, line in _segments(head) if is_repeated else [(0, head.end, 1)]:
        part = (
            head
            if (begin, end) == (0, head.end)
            else read_head(head.file, (begin, end), head.encoding, line)
        )
        for table in _segment(part, separator, overall, origins, reading):
            yield replace(table, growing=None) if is_repeated else table


def _segments(head: Head) -> Iterator[tuple[int, int, int]]:
    """The first byte, the end and the first line of each segment."""
    starts, at, line = [], 0, 1
    while at < head.end:
        head.file.seek(at)
        raw = head.file.read(min(BLOCK_BYTES, head.end - at))
        size = len(raw) if len(raw) < BLOCK_BYTES else max(raw.rfind(b"\n"), 1)
        counted = 0
        for match in _SEGMENT.finditer(raw, 0, size):
            line += raw.count(b"\n", counted, match.start() + 1)
            counted = match.start() + 1
            starts.append((at + counted, line))
        line += raw.count(b"\n", counted, size)
        at += size or head.end
    starts = starts or [(0, 1)]
    for (begin, line), (end, _) in zip(starts, [*starts[1:], (head.end, 0)], strict=True):
        yield begin, end, line


def _fields(rows: list[list[str]]) -> dict[str, Row]:
    return {row[0]: row[1:] for row in rows if len(row) > 1}


def _segment(
    head: Head,
    separator: str,
    overall: dict[str, Row],
    origins: dict[int, tuple[int | None, int | None]],
    reading: Reading,
) -> Iterator[Table]:
    """One table for each X column, or for each start and rate where there is none."""
    rows = [split(line, separator) for line in head.lines]
    names = next((at for at, row in enumerate(rows) if row[:1] == ["X_Value"]), None)
    if names is None:
        raise NoDataError("is a LabVIEW file with no row of names that starts with X_Value.")
    fields = overall | _fields(rows[:names])
    sample: list[Row] = [row for row in rows[names + 1 :] if trimmed(row)]
    if not sample:
        return
    labels = [str(name) for name in trimmed(rows[names])]
    layout = Layout(names + 1, len(labels), sample, labels, names_row=names)
    decimal = reading.decimal or fields.get("Decimal_Separator", [""])[0] or None
    stated = reading.model_copy(update={"decimal": decimal if decimal in (".", ",") else None})
    table = text_table("LabVIEW measurement", head, separator, layout, stated)
    groups: dict[tuple[int, int | None, float | None], list[Column]] = {}
    x_column = table.columns[0]
    for column in table.columns[1:]:
        if column.name == "X_Value":
            x_column = column
        elif column.name != "Comment":
            own = _own_fields(fields, column, x_column)
            has_x = x_column.kind == "number"
            start_ns = _start_ns(own, origins, column.number, has_x=has_x)
            step = to_number(own.get("Delta_X", ""), EITHER_MARK)
            rate_hz = 1 / step if step and step > 0 and not has_x else None
            unit = own.get("Y_Unit_Label") or column.unit
            key = (x_column.number if has_x else 0, start_ns, rate_hz)
            groups.setdefault(key, []).append(replace(column, unit=unit))
    for (x_number, start_ns, rate_hz), columns in groups.items():
        time = replace(table.columns[x_number - 1], unit="s") if x_number else None
        yield replace(
            table,
            columns=(time, *columns) if time else tuple(columns),
            time_column=time,
            start_ns=start_ns,
            rate_hz=rate_hz,
            growing=table.growing if len(groups) == 1 else None,
            padded=len(groups) > 1,
        )


def _own_fields(fields: dict[str, Row], column: Column, x_column: Column) -> dict[str, str]:
    """A channel's part of the header: above its values, or else above its X, or else the first."""
    places = (column.number - 2, max(0, x_column.number - 2), 0)
    return {
        key: next(
            (
                row[at].strip()
                for at in places[: 1 if key == "Y_Unit_Label" else 3]
                if at < len(row) and row[at].strip()
            ),
            "",
        )
        for key, row in fields.items()
    }


def _start_ns(
    own: dict[str, str],
    origins: dict[int, tuple[int | None, int | None]],
    number: int,
    *,
    has_x: bool,
) -> int | None:
    """When X is 0 or, with no X column, the time of the first row.

    The header's time is that of X0. Some writers repeat the first segment's, and advance only X0.
    """
    stamp_ns = header_time(f"{own.get('Date', '')} {own.get('Time', '')}", None)
    x0 = to_number(own.get("X0") or "0", EITHER_MARK)
    if stamp_ns is None or x0 is None or not abs(x0) < 5e9:
        return None
    x0_ns = round(x0 * SECOND_NS)
    last_stamp_ns, origin_ns = origins.get(number, (None, None))
    if origin_ns is None or stamp_ns != last_stamp_ns:
        origin_ns = stamp_ns - x0_ns
    origins[number] = (stamp_ns, origin_ns)
    return origin_ns if has_x else origin_ns + x0_ns
