"""Which files hold the same sensor, and which hold another under the same name or number."""

import re
from bisect import bisect_left, insort
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

from spanwatch.ingest.guessing import Guess
from spanwatch.schemas.arrays import Floats, Ints

_DATE = re.compile(r"\d{4}(?:[\W_T]?\d)*")
_OTHER_UNIT_RATIO = 100  # a quiet day is not so much smaller than a busy one
_AGREEING_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Source:
    """A sensor as one file holds it, with the first of its rows whose time is known."""

    path: Path
    guess: Guess
    time_ns: Ints
    values: Floats


def same_sensors(sources: Sequence[Source]) -> list[list[Source]]:
    """Parts sources with the same columns into sensors. The nearest of kin are joined first."""
    kinships: tuple[Callable[[Path], Hashable], ...] = (
        lambda path: (path.parent, _DATE.sub("", path.name)),
        lambda path: path.parent,
        lambda path: None,
    )
    groups = [[source] for source in sources]
    for kinship in kinships:
        joined: dict[Hashable, list[list[Source]]] = {}
        for group in groups:
            kin = joined.setdefault(kinship(group[0].path), [])
            if home := next((other for other in kin if _fits(group, other)), None):
                for source in group:
                    insort(home, source, key=_start_ns)
            else:
                kin.append(group)
        groups = [group for kin in joined.values() for group in kin]
    return groups


def _start_ns(source: Source) -> int:
    return int(source.time_ns.min()) if len(source.time_ns) else 0


def _fits(group: list[Source], other: list[Source]) -> bool:
    """Each is in time order, so only neighbours can overlap."""
    if _is_unlike(group[0], other[0]):
        return False
    for source in group:
        place = bisect_left(other, _start_ns(source), key=_start_ns)
        if any(_contradicts(source, near) for near in other[max(place - 1, 0) : place + 1]):
            return False
    return True


def _is_unlike(one: Source, other: Source) -> bool:
    """A column's number says nothing, so there the paths may differ only in their digits."""
    if one.guess.is_numbered and len({re.sub(r"\d+", "", str(s.path)) for s in (one, other)}) > 1:
        return True
    if one.guess.unit == other.guess.unit:
        return False
    low, high = sorted(each.guess.peak for each in (one, other))
    is_stated = one.guess.is_unit_stated and other.guess.is_unit_stated
    return is_stated or 0 < low * _OTHER_UNIT_RATIO < high


def _contradicts(one: Source, other: Source) -> bool:
    """Whether they cover the same time with other samples, as two downloads of one logger don't."""
    if not len(one.time_ns) or not len(other.time_ns):
        return False
    first = max(one.time_ns.min(), other.time_ns.min())
    last = min(one.time_ns.max(), other.time_ns.max())
    if first >= last:
        return False
    ours, theirs = (
        {row for row in zip(s.time_ns, s.values, strict=True) if first <= row[0] <= last}
        for s in (one, other)
    )
    return len(ours & theirs) < _AGREEING_SHARE * min(len(ours), len(theirs))
