"""Columns' names: the units attached to them, what they say, and which one a user means."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

from spanwatch.ingest.problems import FileError, quoted
from spanwatch.ingest.table import Column
from spanwatch.schemas.errors import did_you_mean
from spanwatch.schemas.units import FACTORS, canonical_unit

# The power of ten of nanoseconds, and a whole factor.
TIME_UNITS = {"ns": (0, 1), "us": (3, 1), "ms": (6, 1), "s": (9, 1), "min": (9, 60), "h": (9, 3600)}

_TIME_UNIT_SPELLINGS = {
    "ns": "ns(ec)?|nanosec|nanos(econds?)?",
    "us": "[uμ]s(ec)?|micros(econds?)?",
    "ms": "ms(ec)?|millis(econds?)?",
    "s": "s|secs?|seconds?|sekunden?|秒",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_RAW_UNITS = re.compile(r"[muμ]?v(/v)?|volts?|ma|px|pixels?|counts|k?hz|ohms?|nm")
_OTHER_UNITS = re.compile(
    r"[-–%°#1]|g|mg|m/s\^?2|deg\w?|degrees?|rad|[hk]pa|m?bar|ts|rn|text|code|unitless|veh(/h)?"
    r"|[ymdhs/:. -]{6,}|utc|a|w/m\^?2|rpm|db|ft|lbf?|k?nm|gpa|[kp]sf|ppm|kgf|tonf|dan"
    r"|((k|m|da)?n|kg?f|k[gp]|t(on)?f?|lb[fs]?|kips?) ?/ ?([cm]?m|in|ft)\^?[23]?"
)
_BRACKETED = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})", re.DOTALL)
_SUFFIXED = re.compile(r"(.*?\S)(?: in | / |, |[ _/])([^\s_]+)", re.DOTALL)
_TIME_WORDS = re.compile(
    r"time|stamp|date|datum|zeit|temps|tiempo|tempo|fecha|hora\b|heure|tijd|czas|\btid\b|epoch|unix"
    r"|elapsed|\butc\b|时间|時間|时段|时刻|日期|時刻|日時|시간|время|дата"
    r"|^(t|ts|x value|s|secs?|seconds?|ms|millis|t (s|ms|us|ns|sec))$"
)
_LAST_TIME_WORD = re.compile(rf"(?:{_TIME_WORDS.pattern})s?[ \d]*$")
_ONLY_LIKE_TIME = re.compile(
    r"(real|life|over|vs|versus) ?time|time ?(histor|series|domain|averag)|zeit(reihe|verl)"
    r"|echtzeit|(temps|tiempo|tempo) r[ée][ae]l|(up|vali|consoli|candi)date|date[ni]|tempor"
)
_COUNTER_WORDS = re.compile(
    r"rec(ord)?( ?(no|nbr|num|number|id))?|rn|index|idx|row|line|sample( ?(no|number|index))?|scan"
    r"|no|nr|#|id|seq(uence)?|序号|unnamed \d+|index level \d+"
)


def plain(name: str) -> str:
    """In lower case, with single spaces for any punctuation."""
    return " ".join(re.findall(r"[^\W_]+", _normal(name))) or name.strip()


def _normal(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _folded(name: str) -> str:
    """Without case, spaces and brackets, but such that SG1_1 is still not SG11."""
    parted = re.sub(r"[\s_\[\](){}]+", " ", _normal(name)).replace("μ", "u")
    return re.sub(r"(?<!\d) | (?!\d)", "", parted)


@lru_cache(maxsize=4096)
def measures(unit: str) -> dict[str, str]:
    """The kinds of sensor that may be in this unit, each with its own name for it."""
    return {kind: name for kind in FACTORS if (name := canonical_unit(kind, unit))}


def time_unit(text: str) -> str | None:
    normal = _normal(text)
    return next(
        (u for u, forms in _TIME_UNIT_SPELLINGS.items() if re.fullmatch(forms, normal)), None
    )


def is_raw_unit(text: str) -> bool:
    """Whether this is what an instrument gives before it is calibrated."""
    return _RAW_UNITS.fullmatch(_normal(text)) is not None


def is_unit(text: str) -> bool:
    if not 0 < len(text) < 30:
        return False
    is_known = measures(text) or time_unit(text) or _OTHER_UNITS.fullmatch(_normal(text))
    return bool(is_known) or is_raw_unit(text)


def split_unit(name: str) -> tuple[str, str]:
    """`Strain [µm/m]` as its bare name and its unit. `Strain(3)` has no unit."""
    name = unicodedata.normalize("NFKC", name).strip()
    if len(name) > 500:
        return name, ""
    if match := _BRACKETED.fullmatch(name):
        unit = (match[2] or match[3] or match[4] or "").strip()
        is_place = match[3] is not None and unit in ("E", "S", "1")  # east and south
        if (is_unit(unit) and not is_place) or (match[2] and not re.search(r"\d", unit)):
            return match[1], unit
    elif match := _SUFFIXED.fullmatch(name):
        unit = match[2]  # one letter is more often a place than a unit, and so is "in"
        is_measure = len(unit) > 1 and unit.lower() not in ("in", "strain", "strains", "pa", "mn")
        if (is_measure and measures(unit)) or (time_unit(unit) and is_time_name(match[1])):
            return match[1], unit
    return name, ""


def is_time_name(name: str) -> bool:
    if name.strip() == "Ts":  # a sonic anemometer's temperature
        return False
    return _TIME_WORDS.search(plain(name)) is not None


def only_sounds_like_time(name: str) -> bool:
    """As `Realtime stress` and `SG_update` do."""
    return is_time_name(name) and not _TIME_WORDS.search(_ONLY_LIKE_TIME.sub("_", plain(name)))


def ends_in_time_word(name: str) -> bool:
    """As `Test time` and `Time 2` do, which can be nothing but times."""
    return _LAST_TIME_WORD.search(plain(name)) is not None


def is_counter(column: Column) -> bool:
    """Whether the column numbers the rows."""
    return column.unit == "RN" or _COUNTER_WORDS.fullmatch(plain(column.name)) is not None


def find_column(columns: Sequence[Column], wanted: str | int) -> Column | None:
    """The column of that number or name. The closest spelling wins, and a tie is refused."""
    if isinstance(wanted, int):
        return next((column for column in columns if column.number == wanted), None)
    for spell in _SPELLINGS:
        key = spell(wanted)
        for found in (
            [each for each in columns if each.name and key in _forms(each.name, spell)],
            [each for each in columns if any(key in _forms(a, spell) for a in each.aliases)],
        ):
            if len(found) > 1:
                places = " and ".join(f"{each.number} ({quoted(each.name)})" for each in found[:3])
                raise FileError(
                    f"{quoted(wanted)} could be columns {places}. Give the whole name, or the "
                    "column's number where the names are the same."
                )
            if found:
                return found[0]
    return None


def _bare(name: str) -> str:
    bare, unit = split_unit(name)
    return _folded(bare if is_unit(unit) else name)


_SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, _folded, _bare)


@lru_cache(maxsize=1 << 16)
def _forms(name: str, spell: Callable[[str], str]) -> tuple[str, ...]:
    return (spell(name), _folded(split_unit(name)[0])) if spell is _bare else (spell(name),)


def column_for(columns: Sequence[Column], wanted: str | int) -> Column | None:
    """As `find_column`, but digits are a column's number unless they are a column's name."""
    column = find_column(columns, wanted)
    if column is None and isinstance(wanted, str) and re.fullmatch("[0-9]{1,9}", wanted):
        return find_column(columns, int(wanted))
    return column


def require_column(columns: Sequence[Column], wanted: str | int) -> Column:
    if column := column_for(columns, wanted):
        return column
    raise no_column(columns, wanted)


def no_column(columns: Sequence[Column], wanted: str | int) -> FileError:
    return FileError(f"there is no column {quoted(wanted)}.{offer(columns, str(wanted))}")


def offer(columns: Sequence[Column], wanted: str) -> str:
    """Sentences, each with a leading space, on the columns that there are."""
    names = [column.name for column in columns if column.name]
    if not names:
        return f" Its {len(columns)} columns have no names: give a number, from 1."
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"{did_you_mean(wanted, names)} It has {', '.join(map(quoted, names[:12]))}{more}."
