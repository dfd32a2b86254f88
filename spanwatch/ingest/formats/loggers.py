"""Text files, with what Campbell's TOA5, HBM's catman and NOAA's NDBC say of their own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC

from spanwatch.ingest.cells import EITHER_MARK, to_number
from spanwatch.ingest.clock.stamps import header_time
from spanwatch.ingest.formats.dialect import split
from spanwatch.ingest.formats.labview import labview_tables
from spanwatch.ingest.formats.layout import Layout, trimmed
from spanwatch.ingest.formats.text import Head, text_layout, text_table, with_rows
from spanwatch.ingest.names import TIME_UNITS, time_unit
from spanwatch.ingest.problems import NoDataError
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.reading import Reading

_CATMAN_OVERFLOW = (-1e6,)
_CAMPBELL_CODES = (-7999.0, 7999.0, -(2.0**31))  # the ends of its FP2 and Long types
_START_LINE = re.compile(
    r'(?i)[\s#"]*(?:start(?:ed)?(?: ?(?:time|date(?:.?time)?|zeit))?|t0)'
    r'[\s":=,;]+(.*\d(?: ?[ap]m)?)[\s",;]*'
)
# NDBC fills a missing value's field with nines.
_NDBC_CODES = dict.fromkeys(("WDIR", "WD", "DIR", "GDR", "MWD", "ATMP", "WTMP", "DEWP"), 999.0)
_NDBC_CODES |= dict.fromkeys(("WSPD", "SPD", "GST", "GSP", "WVHT", "DPD", "APD", "VIS", "TIDE"), 99)
_NDBC_CODES |= dict.fromkeys(("PRES", "BAR", "GTIME"), 9999.0)


def text_tables(head: Head, reading: Reading) -> Iterator[Table]:
    first = head.lines[0].lstrip('" ') if head.lines else ""
    if first.startswith("LabVIEW Measurement"):
        yield from labview_tables(head, reading)
    elif first.upper().startswith("TOA5") and reading.header_line is None:
        yield _toa5(head, reading)
    elif first.startswith("HBM_CATMAN"):
        yield from _catman(head, reading)
    elif re.match(r"#?YY(YY)? +MM +DD +hh ", first):
        yield _ndbc(head, reading)
    else:
        yield _plain(head, reading)


def _plain(head: Head, reading: Reading) -> Table:
    """Seconds, where a column is said to be in them, run from a start that the preamble states."""
    separator, layout = text_layout(head, reading)
    table = text_table("delimited text", head, separator, layout, reading)
    lines = (
        _START_LINE.fullmatch(line) for line in head.lines[: layout.first_row] if len(line) < 200
    )
    starts = [found[1] for found in lines if found]
    if len(starts) != 1 or not time_unit(table.columns[0].unit):
        return table
    has_offset = re.search(r":\d\d.*[-+]\d", starts[0])  # a table's start is on its own clock
    start_ns = None if has_offset else header_time(starts[0], reading.time_format)
    return table if start_ns is None else replace(table, start_ns=start_ns, start_text=starts[0])


def _toa5(head: Head, reading: Reading) -> Table:
    if len(head.lines) < 3:
        raise NoDataError("holds no rows of numbers.")
    separator, layout = text_layout(head, reading.model_copy(update={"header_line": 2}))
    table = text_table(
        "Campbell TOA5", head, separator, with_rows(layout, head, separator, 1, 2), reading
    )
    has_seconds = [column.name for column in table.columns[:2]] == ["SECONDS", "NANOSECONDS"]
    columns = tuple(
        column if has_seconds and column.number <= 2 else replace(column, codes=_CAMPBELL_CODES)
        for column in table.columns
    )
    return replace(table, columns=columns, time_format="campbell" if has_seconds else None)


def _ndbc(head: Head, reading: Reading) -> Table:
    separator, layout = text_layout(head, reading.model_copy(update={"header_line": 1}))
    table = text_table(
        "NOAA NDBC", head, separator, with_rows(layout, head, separator, 0, 1), reading
    )
    columns = tuple(
        replace(column, codes=(_NDBC_CODES[column.name],)) if column.name in _NDBC_CODES else column
        for column in table.columns
    )
    return replace(table, columns=columns, zone=UTC)


def _catman(head: Head, reading: Reading) -> Iterator[Table]:
    """A table for each start and rate: every channel states its own."""
    stated = re.search(r"(?m)^SEPARATOR: *(\d{1,2}|124)\b", "\n".join(head.lines[:20]))
    separator = reading.separator or (chr(int(stated[1])) if stated else "\t")
    rows = [split(line, separator) for line in head.lines]
    keys = [at for at, line in enumerate(head.lines[:20]) if re.match("[A-Z]+: *[0-9]", line)]
    below = range(max(keys, default=0) + 1, len(rows) - 1)
    names = next((at for at in below if len(trimmed(rows[at])) > (0 if keys else 1)), None)
    if names is None:
        raise NoDataError("holds no rows of numbers.")
    first = next((at for at in range(names + 2, len(rows)) if _are_numbers(rows[at])), None)
    if first is None:
        raise NoDataError("holds no rows of numbers.")
    width = len(trimmed(rows[names]))
    layout = Layout(first, width, list(rows[first:]), rows[names], rows[names + 1], names_row=names)
    table = text_table("HBM catman", head, separator, layout, reading)
    starts, steps = (_setting(rows[names:first], key, width) for key in ("T0", "dt"))
    groups: dict[tuple[str, str], list[Column]] = {}
    for column, start, step in zip(table.columns, starts, steps, strict=True):
        aliases = (*column.aliases, re.sub(r"\s+CH=\d+$", "", column.name))
        channel = replace(column, codes=_CATMAN_OVERFLOW, aliases=aliases)
        groups.setdefault((start, step), []).append(channel)
    for (start, step), columns in groups.items():
        yield replace(
            table,
            columns=tuple(columns),
            part=f"dt = {step}" if len(groups) > 1 else "",
            start_ns=header_time(start, reading.time_format),
            start_text=start,
            rate_hz=_rate_hz(step),
            growing=table.growing if len(groups) == 1 else None,
            padded=len(groups) > 1,
        )


def _are_numbers(row: list[str]) -> bool:
    return (
        bool(trimmed(row))
        and all(to_number(c, EITHER_MARK) is not None for c in row)
        and any(re.search(r"\d", cell) for cell in row)
    )


def _setting(rows: list[list[str]], key: str, width: int) -> list[str]:
    """What follows `key =` in each column."""
    row = next((row for row in rows if row and re.match(rf"\s*{key} *=", row[0])), [])
    return [cell.partition("=")[2].strip() for cell in [*row, *[""] * width][:width]]


def _rate_hz(step: str) -> float | None:
    text = re.sub(r"[^\d]+$", "", step)
    size, name = to_number(text, EITHER_MARK), time_unit(step[len(text) :])
    if name is None or size is None or not size > 0:
        return None
    power, factor = TIME_UNITS[name]
    rate_hz = float(10 ** (9 - power) / (size * factor))
    is_rounded = abs(rate_hz - round(rate_hz)) < 1e-4 * rate_hz  # 0.8333 ms is 1200 Hz
    return round(rate_hz) if is_rounded else rate_hz
