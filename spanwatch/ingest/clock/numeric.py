"""Time written as a number: seconds from a start, Unix time, or a spreadsheet's days."""

import re
from dataclasses import dataclass
from statistics import median

import numpy as np
import pyarrow as pa

from spanwatch.ingest.arrow import filled, numbers, text_array
from spanwatch.ingest.cells import EITHER_MARK, tidy, to_number
from spanwatch.ingest.clock.stamps import NO_TIME
from spanwatch.ingest.names import TIME_UNITS, plain, time_unit
from spanwatch.ingest.problems import Notes
from spanwatch.ingest.table import Column
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.times import DAY_NS, LATEST_NS, SECOND_NS

# The day, from 1970, at which each of these is 0.
_EPOCH_DAYS = {"excel": -25_569, "matlab": -719_529, "labview": -24_107, "campbell": 7305}
_UNIX_S = (3e8, 1e10)  # from 1979. A smaller number is taken as relative time
_LABVIEW_S = (3e9, 5e9)  # from 1999. As Unix time it would be after 2065
_EXCEL_DAYS = (29_221, 73_051)  # 1980 to 2100
_DECIMAL = re.compile(r"[-+]?\d{1,19}(\.\d{0,19})?([eE][-+]?[01]?\d)?", re.ASCII)


@dataclass(frozen=True)
class Scale:
    """What the numbers of a time column mean."""

    epoch: str  # unix, one of _EPOCH_DAYS, or "" for time from a start
    unit: str  # one of TIME_UNITS, or "d"
    step_ns: int = 1  # days in floating point are only this exact

    @property
    def description(self) -> str:
        names = {"unix": f"Unix time in {self.unit}", "": f"relative time in {self.unit}"}
        return names.get(self.epoch, f"{self.epoch} serial time")

    @property
    def is_utc(self) -> bool:
        return self.epoch in ("unix", "labview")

    @property
    def arrow_type(self) -> pa.DataType:
        """A double holds no more than a quarter of a microsecond of today's Unix time."""
        return pa.string() if self.is_utc else pa.float64()


def sample_values(column: Column) -> list[float]:
    values = (to_number(cell, column.decimal or EITHER_MARK) for cell in column.sample)
    return [value for value in values if value is not None and np.isfinite(value)]


def unix_unit(column: Column) -> str | None:
    size = median(sample_values(column) or [0])
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_S[0] <= size * 10.0 ** (TIME_UNITS[unit][0] - 9) < _UNIX_S[1]:
            return unit
    return None


def is_serial_day(column: Column) -> bool:
    """Whether a column of dates holds a spreadsheet's numbers for whole days."""
    if column.kind != "number" or not re.search("dat(e|um)|日期", plain(column.name)):
        return False
    days = sample_values(column)
    return all(day.is_integer() and _EXCEL_DAYS[0] < day < _EXCEL_DAYS[1] for day in days)


def serial_date(text: str) -> str:
    """A spreadsheet's number for a day as an ISO date, and other text as it is."""
    day = to_number(text, EITHER_MARK)
    if day is None or not _EXCEL_DAYS[0] < day < _EXCEL_DAYS[1]:
        return text
    return str(np.datetime64(int(day) + _EPOCH_DAYS["excel"], "D"))


def scale_of(column: Column, time_format: str | None, *, has_start: bool) -> Scale:
    size = median(sample_values(column) or [0])
    decimals = max((len(re.split("[.,]", f"{cell}.")[1]) for cell in column.sample), default=0)
    stated = time_unit(time_format or "") or time_unit(column.unit) or time_unit(column.name)
    unix = unix_unit(column)
    if time_format == "unix":
        return Scale("unix", unix or stated or "s")
    if time_format in ("labview", "campbell"):
        return Scale(time_format, "s", 1000)
    if _LABVIEW_S[0] < size < _LABVIEW_S[1] and stated in (None, "s"):
        return Scale("labview", "s")
    is_days = decimals > 3 or "date" in plain(column.name) or is_serial_day(column)
    is_serial = _EXCEL_DAYS[0] < size < _EXCEL_DAYS[1] and is_days and not (stated or has_start)
    if time_format in _EPOCH_DAYS or is_serial:
        step_ns = SECOND_NS if decimals <= 6 else 10 ** (7 if decimals == 7 else 6)
        return Scale(time_format if time_format in _EPOCH_DAYS else "excel", "d", step_ns)
    if unix and stated in (None, unix):
        return Scale("unix", unix)
    return Scale("", stated or "s")


def scaled_ns(cells: pa.Array, column: Column, scale: Scale) -> Ints:
    """Nanoseconds from 1970 or, for relative time, from the start. NO_TIME where there is none."""
    epoch_ns = _EPOCH_DAYS.get(scale.epoch, 0) * DAY_NS
    if scale.is_utc:
        exact = _exact_ns(cells, TIME_UNITS[scale.unit][0])
        return np.where(exact == NO_TIME, NO_TIME, exact + epoch_ns)
    values = numbers(cells, column, range(len(cells)), Notes())
    if scale.unit == "d":
        unit_ns = DAY_NS
    else:
        unit_ns = 10 ** TIME_UNITS[scale.unit][0] * TIME_UNITS[scale.unit][1]
    if epoch_ns:
        values = values + epoch_ns // unit_ns
    valid = np.abs(values) < LATEST_NS / 2 / unit_ns
    steps = np.rint(
        (values if valid.all() else np.where(valid, values, 0)) * (unit_ns / scale.step_ns)
    )
    return np.where(valid, steps.astype(np.int64) * scale.step_ns, NO_TIME)


def _exact_ns(cells: pa.Array, power: int) -> Ints:
    """Decimal text times 10**power, with no float between."""
    kind = pa.decimal128(38, power)
    try:
        exact = cells.cast(kind, safe=False)
    except pa.ArrowInvalid:
        texts = [tidy(cell or "").replace(",", ".") for cell in cells.to_pylist()]
        cells = text_array([text if _DECIMAL.fullmatch(text) else "0" for text in texts])
        exact = cells.cast(kind, safe=False)
    rough = filled(cells.cast(pa.float64()), np.float64, np.nan)
    valid = (rough > 0) & (rough < LATEST_NS / 10.0**power)
    return np.where(valid, filled(exact, np.int64, 0), NO_TIME)
