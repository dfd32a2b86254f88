"""Dates such as 25/03/14, in which the year could stand first as well as last."""

import re
from collections.abc import Iterable

import numpy as np

from spanwatch.ingest.arrow import text_array
from spanwatch.ingest.cells import STAMP
from spanwatch.ingest.clock.stamps import NO_TIME, parse_stamps
from spanwatch.ingest.problems import quoted
from spanwatch.schemas.times import iso, latest_credible_ns

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_SHORT_DATE = re.compile(r"(?<![\d:])\d\d([-/.]) *\d\d?\1 *\d\d(?!\d)")
_FAR_SHORTER = 10  # read the wrong way, each day becomes a year


def place_year(batches: Iterable[list[str]], order: str) -> tuple[str, str]:
    """The order to read in, given the customary one, and a warning unless the dates prove it.

    Stops reading as soon as they tell.
    """
    dates: dict[str, None] = {}
    other = "ymd"
    for texts in batches:
        dates |= {found[0]: None for text in texts if (found := _SHORT_DATE.search(text))}
        if not dates or order == other:
            return order, ""
        usual_ns, other_ns = (_times_ns(dates, each) for each in (order, other))
        if len(other_ns) < max(1, len(usual_ns)) or max(other_ns) > latest_credible_ns():
            return order, ""
        usual_span, other_span = (np.ptp(each or [0]) for each in (usual_ns, other_ns))
        if usual_span < other_span / _FAR_SHORTER:
            return order, ""
        if other_span < usual_span / _FAR_SHORTER:
            order, other = other, order
            break
    for date in dates:
        read, unread = (_times_ns([date], each) for each in (order, other))
        if read and unread and read != unread:
            return order, (
                f"{quoted(date)} was read {ORDER_NAMES[order]}, as {_day(read[0])}. If it is "
                f"{_day(unread[0])}, give --time-format {other}; if not, --time-format {order}."
            )
    return order, ""


def _times_ns(dates: Iterable[str], order: str) -> list[int]:
    time_ns, _ = parse_stamps(text_array(list(dates)), STAMP, order)
    return [int(each) for each in time_ns if each != NO_TIME]


def _day(time_ns: int) -> str:
    return iso(time_ns)[:10]
