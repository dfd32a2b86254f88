"""The CSV file of suspenders' responses in each scenario (Wu et al. 2019, Table 8)."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from pathlib import Path

import numpy as np

from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.ingest.cells import UNSURE_MARK, decimal_marks, tidy, to_number
from spanwatch.ingest.formats.encoding import decode, guess_encoding, wide_encoding
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.spreadsheets import as_text, from_text

_MOST_BYTES = 64 << 20
_OPTIONAL = ("m", "histogram")
# The largest value of each column that can be meant.
_NUMBERS = {
    "cross_wind_ms": 100.0,
    "probability": 100.0,
    "equivalent_range_mpa": 1e4,
    "cycles_per_day": 1e9,
    "m": 30.0,
}


@dataclass(frozen=True)
class Row:
    """One suspender in one scenario. The fields are the file's columns."""

    suspender: str
    traffic: str
    """`free` or `busy`."""
    cross_wind_ms: float
    probability: float
    equivalent_range_mpa: float
    cycles_per_day: float
    m: float = 3.0
    """The exponent that made the equivalent range."""
    histogram: Spectrum | None = None
    """A day's cycles. It may hold small ranges that the two figures before it leave out."""

    @staticmethod
    def of(
        suspender: str, traffic: str, cross_wind_ms: float, probability: float, daily: Spectrum
    ) -> "Row":
        """A row with the histogram of a day's cycles."""
        figures = daily.equivalent_range_mpa(3) or 0.0, float(daily.cycles.sum())
        return Row(suspender, traffic, cross_wind_ms, probability, *figures, histogram=daily)

    @property
    def daily(self) -> Spectrum:
        single = Spectrum(np.array([self.equivalent_range_mpa]), np.array([self.cycles_per_day]))
        return self.histogram or single


_COLUMNS = [field.name for field in fields(Row)]


def write_table(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for row in rows:
            numbers = [f"{number:.9g}" for number in astuple(row)[2:-1]]
            histogram = _histogram_text(row.histogram)
            writer.writerow([as_text(row.suspender), row.traffic, *numbers, histogram])


def _histogram_text(histogram: Spectrum | None) -> str:
    if histogram is None:
        return ""
    pairs = zip(histogram.range_mpa, histogram.cycles, strict=True)
    return " ".join(f"{range_mpa:.7g}x{cycles:.7g}" for range_mpa, cycles in pairs) or "0x0"


def read_table(path: Path) -> Mapping[str, list[Row]]:
    """The rows by suspender. Raises UsageError with the line at fault."""
    try:
        status = path.stat()
        if status.st_size > _MOST_BYTES:
            raise ValueError(f"is over {_MOST_BYTES >> 20} MB, so it is not a scenario table.")
        return _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise UsageError(f"{path}: cannot be read: {error.strerror}.") from None
    except (ValueError, csv.Error) as error:
        raise UsageError(f"{path}: {error}") from None


@lru_cache(maxsize=512)
def _read(path: Path, *version: int) -> dict[str, list[Row]]:
    separator, records = _records(path.read_bytes())
    if not records:
        raise ValueError("has no rows under its header.")
    columns = [[cells.get(name, "") for cells in records.values()] for name in _NUMBERS]
    marks = dict(zip(_NUMBERS, decimal_marks(columns, separator), strict=True))
    table: dict[str, list[Row]] = {}
    lines: dict[tuple[str, str, float], int] = {}
    for line, cells in records.items():
        try:
            row = _row(cells, marks)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        if (
            first := lines.setdefault((row.suspender, row.traffic, row.cross_wind_ms), line)
        ) < line:
            raise ValueError(f"line {line}: repeats the scenario of line {first}.")
        table.setdefault(row.suspender, []).append(row)
    for name, rows in table.items():
        if not any(row.probability for row in rows):
            raise ValueError(f"the probabilities of '{name}' are all 0.")
    return table


def _records(raw: bytes) -> tuple[str, dict[int, dict[str, str]]]:
    """The separator, and the cells of each row by its line's number."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("is a workbook. Save its sheet as CSV.")
    text = decode(raw, wide_encoding(raw[:4096], None) or guess_encoding(raw))
    lines = re.split(r"\r*\n|\r", text.lstrip("\ufeff"))
    for start, line in enumerate(lines[:100]):
        for separator in ",;\t|":
            names = [_column_name(cell) for cell in line.split(separator)]
            if len(set(names) & set(_COLUMNS)) >= 3:
                _check_header(names)
                return separator, dict(_rows_under(names, lines, start + 1, separator))
    raise ValueError(f"has no header with the columns {', '.join(_COLUMNS[:-2])}.")


def _column_name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", tidy(cell).casefold().replace("m/s", "ms")))


def _check_header(names: list[str]) -> None:
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise ValueError(f"has the column '{name}' twice.")
        if name not in names and name not in _OPTIONAL:
            offer = did_you_mean(name, set(names) - set(_COLUMNS))
            raise ValueError(f"has no column '{name}'.{offer}")


def _rows_under(
    names: list[str], lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, dict[str, str]]]:
    body = io.StringIO("\n".join(lines[start:]))
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        line, filled = start + reader.line_num, [cell for cell in cells if tidy(cell)]
        is_comment = len(filled) < 5 and "".join(filled).lstrip().startswith("#")
        if not filled or is_comment or [_column_name(cell) for cell in cells[:3]] == names[:3]:
            continue
        if any(tidy(cell) for cell in cells[len(names) :]):
            raise ValueError(f"line {line}: has more cells than the header has names.")
        yield line, dict(zip(names, cells, strict=False))


def _row(cells: Mapping[str, str], marks: Mapping[str, str]) -> Row:
    name, traffic = cells.get("suspender", "").strip(), tidy(cells.get("traffic", ""))
    if not name:
        raise ValueError("names no suspender.")
    if not (state := re.fullmatch(r"(free|busy)([ _-]?flow)?", traffic.casefold())):
        raise ValueError(f"traffic should be free or busy, not '{traffic[:40]}'.")
    numbers = {
        key: _number(key, cells.get(key, ""), marks[key])
        for key in _NUMBERS
        if key not in _OPTIONAL or tidy(cells.get(key, ""))
    }
    row = Row(
        from_text(name), state[1], **numbers, histogram=_histogram(cells.get("histogram", ""))
    )
    if row.daily.moment(row.m) < 0.95 * row.cycles_per_day * row.equivalent_range_mpa**row.m:
        raise ValueError(
            "the histogram does less damage than equivalent_range_mpa and cycles_per_day. "
            "Correct it, or leave it empty."
        )
    return row


def _number(key: str, cell: str, mark: str) -> float:
    text = tidy(cell)
    if mark == UNSURE_MARK and re.search("[.,]", text):
        raise ValueError(f"{key}: '{text[:40]}' can be read two ways. Use no thousands mark.")
    is_percent = key == "probability" and text.endswith("%")
    value = to_number(text[:-1] if is_percent else text, mark)
    if value is None or not 0 <= value <= _NUMBERS[key]:
        limits = f"from 0 to {_NUMBERS[key]:,.0f}"
        raise ValueError(f"{key} should be a number {limits}, not '{text[:40]}'.")
    return value / 100 if is_percent else value


def _histogram(cell: str) -> Spectrum | None:
    pairs = []
    for word in tidy(cell).split():
        try:
            range_mpa, cycles = map(float, re.split("[xX×]", word.replace(",", ".")))
        except ValueError:
            range_mpa = cycles = math.nan
        in_range = 0 <= range_mpa <= _NUMBERS["equivalent_range_mpa"]
        if not (in_range and 0 <= cycles <= _NUMBERS["cycles_per_day"]):
            raise ValueError(f"histogram: '{word[:40]}' should be range x cycles, as in 12.5x300.")
        pairs.append((range_mpa, cycles))
    return Spectrum(*np.array(pairs).T.copy()) if pairs else None
