"""Spans of time, as marks of what changed."""

from collections.abc import Iterable

import numpy as np

from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, WINDOW_NS
from spanwatch.store.archive import Span

ALL_TIME: Span = (EARLIEST_NS, LATEST_NS)
_MOST_SPANS = 32


def spans_of(time_ns: Ints) -> list[Span]:
    """A few spans that hold every stamp, parted at the widest gaps. The stamps ascend."""
    first, last = int(time_ns[0]), int(time_ns[-1])
    if last - first <= WINDOW_NS:
        return [(first, last + 1)]
    gaps = np.diff(time_ns)
    wide = np.flatnonzero(gaps > WINDOW_NS)
    cuts = np.sort(wide[np.argsort(gaps[wide])[-(_MOST_SPANS - 1) :]])
    starts, ends = [first, *time_ns[cuts + 1].tolist()], [*time_ns[cuts].tolist(), last]
    return [(start, end + 1) for start, end in zip(starts, ends, strict=True)]


def united(spans: Iterable[Span], bridging_ns: int = 0) -> list[Span]:
    """The spans in order, with those joined that touch or lie within `bridging_ns`."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1] + bridging_ns:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((start, end))
    return result


def overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def add_marks(spans: dict[str, list[Span]], marks: Iterable[tuple[str, int, int]]) -> None:
    """Adds marks of (sensor, start, end) to the spans by sensor, which stay few."""
    touched = set()
    for sensor, start, end in marks:
        spans.setdefault(sensor, []).append((start, end))
        touched.add(sensor)
    for sensor in touched:
        spans[sensor] = united(spans[sensor], WINDOW_NS)
