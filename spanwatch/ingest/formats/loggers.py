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
        yield text_table("delimited text", head, *text_layout(head, reading), reading)


def _toa5(head: Head, reading: Reading) -> Table:
    if len(head.lines) < 3:
        raise NoDataError("holds no rows of numbers.")
    separator, layout = text_layout(head, reading.model_copy(update={"header_line": 2}))
    return text_table(
        "Campbell TOA5", head, separator, with_rows(layout, head, separator, 1, 2), reading
    )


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
    text, _, unit = step.rpartition(" ")
    size, name = to_number(text, EITHER_MARK), time_unit(unit)
    if name is None or size is None or not size > 0:
        return None
    power, factor = TIME_UNITS[name]
    rate_hz = float(10 ** (9 - power) / (size * factor))
    return (
        round(rate_hz) if abs(rate_hz - round(rate_hz)) < 1e-4 * rate_hz else rate_hz
    )  # 0.8333 ms
