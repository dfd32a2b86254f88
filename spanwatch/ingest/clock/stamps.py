"""Dates and times written as text, as whole nanoseconds on the writer's own clock."""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pyarrow as pa

from spanwatch.ingest.arrow import distinct, present, text_array
from spanwatch.ingest.cells import CLOCK, MERIDIEM, MONTH_WORD, OFFSET, STAMP, month_number, tidy
from spanwatch.schemas.arrays import Ints, Mask
from spanwatch.schemas.times import SECOND_NS

NO_TIME = np.iinfo(np.int64).min

_ORDERS = {"dmy": "dmY", "mdy": "mdY", "ymd": "Ymd"}
_DIRECTIVES = {
    "Y": r"(?P<Y>\d{4})",
    "y": r"(?P<Y>\d\d)",
    "m": r"(?P<m>\d\d?)",
    "d": r"(?P<d>\d\d?)",
    "e": r" ?(?P<d>\d\d?)",
    "j": r"(?P<j>\d{1,3})",
    "M": r"(?P<M>\d\d?)",
    "S": r"(?P<S>\d\d?)",
    "f": r"(?P<f>\d+)",
    "p": f"(?P<p>{MERIDIEM})",
    "%": "%",
}
_DIRECTIVES |= dict.fromkeys("bB", f"(?P<m>{MONTH_WORD})") | dict.fromkeys("aA", "[A-Za-z]+")
_DIRECTIVES |= dict.fromkeys("HI", r"(?P<H>\d\d?)") | dict.fromkeys("zZ", f"(?P<z>{OFFSET})")
# Hours from UTC. Names that stand for several zones, such as CST and IST, are left out.
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONE_HOURS |= {"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8}
_ZONE_HOURS |= {"PDT": -7, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11}
_NO_OFFSET = 1 << 20


def pattern_of(time_format: str) -> str:
    """A strptime pattern as a regular expression."""
    spelled = time_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    parts = re.findall(r"%.|\s+|.", spelled)
    pattern = "".join(
        _DIRECTIVES[part[1]] if part[0] == "%" else " +" if part.isspace() else re.escape(part)
        for part in parts
    )
    if "%f" not in parts:
        pattern = pattern.replace(_DIRECTIVES["S"], _DIRECTIVES["S"] + r"(?:[.,](?P<f>\d+))?")
    return pattern


def fields_of(cells: pa.Array, pattern: str) -> tuple[dict[str, pa.Array], Mask]:
    """The text of each named group, and which cells match."""
    import pyarrow.compute as pc

    found = pc.extract_regex(cells, rf"^\s*(?:{pattern})\s*$")
    if found.null_count > cells.null_count:
        tidied = text_array([tidy(cell or "").strip("'") for cell in cells.to_pylist()])
        found = pc.extract_regex(tidied, f"^(?:{pattern})$")
    return dict(zip((f.name for f in found.type), found.flatten(), strict=True)), present(found)


def _mapped(
    fields: Mapping[str, pa.Array], name: str, rows: int, meaning: Callable[[str], int]
) -> Ints:
    if name not in fields:
        return np.full(rows, meaning(""))
    texts, index = distinct(fields[name])
    return np.array([meaning(text) for text in texts], np.int64)[index]


def _whole(text: str) -> int:
    return int(text or 0) if not text or text.isdigit() else -1


def _year(text: str) -> int:
    year = _whole(text)
    return year + (1900 if year >= 70 else 2000) if len(text) == 2 and year >= 0 else year


def _month(text: str) -> int:
    return int(text) if text.isdigit() else month_number(text)


def _fraction_ns(digits: str) -> int:
    return (int(digits[:10].ljust(10, "0")) + 5) // 10


def _offset_s(text: str) -> int:
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", text):
        digits = match[2] + (match[3] or "")
        hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
        return int(f"{match[1]}1") * (int(hours) * 3600 + int(minutes) * 60)
    return _ZONE_HOURS[text.upper()] * 3600 if text.upper() in _ZONE_HOURS else _NO_OFFSET


def days_of(fields: Mapping[str, pa.Array], order: str, rows: int) -> tuple[Ints, Mask]:
    """Days since 1970, and which of the dates exist."""
    if "a" in fields:
        fields = dict(zip(_ORDERS[order], (fields[name] for name in "abc"), strict=True))
    year = _mapped(fields, "Y", rows, _year)
    if "j" in fields:
        month, day, months = np.ones(rows, np.int64), _mapped(fields, "j", rows, _whole), 12
    else:
        month, day, months = (
            _mapped(fields, "m", rows, _month),
            _mapped(fields, "d", rows, _whole),
            1,
        )
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    start, end = (each.astype("datetime64[D]").astype(np.int64) for each in (first, first + months))
    exists = (year > 1700) & (year < 2250) & (month >= 1) & (month <= 12)
    return start + day - 1, exists & (day >= 1) & (day <= end - start)


def parse_stamps(cells: pa.Array, pattern: str, order: str = "ymd") -> tuple[Ints, Mask]:
    """Each cell's time, or NO_TIME, and which cells state their offset and so are in UTC.

    24:00 is the next day's midnight, and second 60 the next minute. A pattern with no date gives
    the time since midnight.
    """
    rows = len(cells)
    fields, valid = fields_of(cells, pattern)
    hour, minute, second = (_mapped(fields, name, rows, _whole) for name in "HMS")
    half = _mapped(fields, "p", rows, lambda text: "-ap".index(text[:1].lower() or "-"))
    hour = np.where((half > 0) & (hour <= 12), hour % 12 + 12 * (half - 1), hour)
    seconds = hour * 3600 + minute * 60 + second
    valid = valid & (minute < 60) & (second <= 60)
    if fields.keys() & {"a", "Y"}:
        days, exists = days_of(fields, order, rows)
        valid &= exists & (hour <= 24)
        seconds += np.where(valid, days, 0) * 86_400
    offset_s = _mapped(fields, "z", rows, _offset_s)
    has_offset = offset_s != _NO_OFFSET
    valid &= ~has_offset | (np.abs(offset_s) <= 14 * 3600)
    time_ns = (seconds - offset_s * has_offset) * SECOND_NS
    return np.where(valid, time_ns + _mapped(fields, "f", rows, _fraction_ns), NO_TIME), has_offset


def date_orders(blocks: Iterable[pa.Array]) -> tuple[list[str], bool]:
    """The orders in which the dates can be read, and whether that choice changes any date.

    Stops reading as soon as one order is left.
    """
    orders: list[str] = []
    differ = False
    for cells in blocks:
        fields, matched = fields_of(cells, STAMP)
        if not matched.any():
            continue
        orders = orders or _customary_orders(fields, matched)
        read = {order: days_of(fields, order, len(cells)) for order in orders}
        fits = {order: int((exists & matched).sum()) for order, (_, exists) in read.items()}
        orders = [order for order in orders if fits[order] == max(fits.values())]
        days, exists = read[orders[0]]
        differ |= any((read[order][0] != days)[exists & matched].any() for order in orders)
        if len(orders) == 1:
            break
    return orders or ["ymd"], differ and len(orders) > 1


def _customary_orders(fields: Mapping[str, pa.Array], matched: Mask) -> list[str]:
    at = int(matched.argmax())
    a, mark, b, c = (fields[name][at].as_py() for name in ("a", "mark", "b", "c"))
    if not a.isdigit():
        return ["mdy"]
    if len(a) > 2 or mark == "年":
        return ["ymd"]
    orders = ["dmy"] if mark == "." or not b.isdigit() else ["dmy", "mdy"]
    if len(c) > 2 or not b.isdigit():
        return orders
    # With two digits each, the year may come first: then the last of the three changes most.
    changes = [len(set(distinct(fields[name])[0]) - {""}) for name in "abc"]
    if len(a) == 2 and changes[2] > max(changes[:2]):
        return ["ymd"]
    is_open = len(a) == len(c) == 2 and mark == "-" and max(changes) == 1
    return [*orders, "ymd"] if is_open else orders


def header_time(text: str, time_format: str | None) -> int | None:
    """A single time in a file's header; None if it cannot be read, or can be read in two ways."""
    cells = text_array([text])
    orders, differ = date_orders([cells])
    if time_format == "ymd" and not re.search(r"[-/.] *\d{4}\b", text.partition(":")[0]):
        orders, differ = ["ymd"], False
    if differ and time_format not in orders:
        return None
    [time_ns], _ = parse_stamps(cells, STAMP, str(time_format) if differ else orders[0])
    return None if time_ns == NO_TIME or not re.search(CLOCK, text) else int(time_ns)
