"""A number's finer part in a column of its own: seconds and nanoseconds, or a day and its time."""

import re
from collections.abc import Sequence
from itertools import pairwise

from spanwatch.ingest.clock.numeric import Scale, is_serial_day, sample_values
from spanwatch.ingest.names import TIME_UNITS, is_time_name, plain, time_unit
from spanwatch.ingest.table import Column

_SECONDS = re.compile(r"(.* )?(tv )?(s|secs?|seconds?|time|(time ?)?stamp|epoch|unix( time)?)")


def finer_scale(whole: Column, finer: Column) -> Scale | None:
    """The unit of `finer`, if it holds what is to be added to `whole`."""
    if (whole.kind, finer.kind) != ("number", "number"):
        return None
    values = sample_values(finer)
    if is_serial_day(whole):
        is_of_day = is_time_name(finer.name) and all(0 <= value <= 1 for value in values)
        return Scale("", "d", 10**6) if is_of_day else None
    last_word = plain(finer.name).rpartition(" ")[2]
    unit = time_unit(last_word) or time_unit(last_word.removesuffix("s"))
    is_named = len(plain(finer.name).split()) == 1 or is_time_name(finer.name)
    if unit not in ("ms", "us", "ns") or not is_named or not _SECONDS.fullmatch(plain(whole.name)):
        return None
    if len(last_word) == 2 and len(set(whole.sample)) == len(whole.sample):
        return None  # NS may be a gauge that lies north to south
    in_a_second = 10 ** (9 - TIME_UNITS[unit][0])
    is_whole = all(value.is_integer() for value in (*sample_values(whole), *values))
    fits = all(0 <= value < in_a_second for value in values)
    return Scale("", unit) if is_whole and fits else None


def in_two_parts(columns: Sequence[Column]) -> tuple[Column, ...]:
    """The first two neighbours that make one time; none if there are none."""
    return next((pair for pair in pairwise(columns) if finer_scale(*pair)), ())
