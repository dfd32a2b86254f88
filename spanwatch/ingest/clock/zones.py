"""From a local clock to UTC, through both changes of summer time."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from spanwatch.ingest.problems import FileError
from spanwatch.ingest.spool import Piece, Rows
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.times import DAY_NS, SECOND_NS, iso, to_datetime

_EPOCH = datetime(1970, 1, 1)
_QUARTER_NS = 900 * SECOND_NS  # clocks change on a quarter of an hour


def fixed_offset_ns(zone: tzinfo) -> int | None:
    offset = zone.utcoffset(None)
    return None if offset is None else round(offset.total_seconds()) * SECOND_NS


@lru_cache(maxsize=1 << 14)
def _offsets_at(zone: tzinfo, wall_ns: int) -> tuple[int, int]:
    wall = _EPOCH + timedelta(seconds=wall_ns // SECOND_NS)
    before, after = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return round(before.total_seconds()) * SECOND_NS, round(after.total_seconds()) * SECOND_NS


def _offsets_ns(zone: tzinfo, wall_ns: Ints) -> tuple[Ints, Ints]:
    """Each stamp's offset before and after a change. They differ in the hour that it touches."""
    first, last = int(wall_ns.min()), int(wall_ns.max())
    ends = {*_offsets_at(zone, first), *_offsets_at(zone, last)}
    if len(ends) == 1 and last - first < 7 * DAY_NS:
        same = np.broadcast_to(np.int64(ends.pop()), wall_ns.shape)
        return same, same
    quarters, index = np.unique(wall_ns // _QUARTER_NS, return_inverse=True)
    offsets = np.array([_offsets_at(zone, each * _QUARTER_NS) for each in quarters.tolist()])
    return offsets[index, 0], offsets[index, 1]


def _shown(wall_ns: int) -> str:
    return iso(wall_ns).replace("T", " ").rstrip("Z")


def _flag(offset_ns: int) -> str:
    hours, minutes = divmod(abs(int(offset_ns)) // (60 * SECOND_NS), 60)
    return f"--timezone={'-' if offset_ns < 0 else '+'}{hours:02}:{minutes:02}"


def to_utc(pieces: Sequence[Piece], zone: tzinfo, after_ns: int | None = None) -> Iterator[Rows]:
    """One series in the order of its file. `after_ns` is how far an earlier read of it got."""
    second_passes = _second_passes(pieces, zone, after_ns)
    place = 0
    for piece in pieces:
        rows = piece.load()
        before, after = _offsets_ns(zone, rows.time_ns)
        offsets = before.copy()
        for start, end in second_passes:
            part = slice(max(0, start - place), max(0, end - place))
            offsets[part] = after[part]
        place += piece.rows
        yield Rows(rows.time_ns - offsets, rows.values)


def _second_passes(
    pieces: Sequence[Piece], zone: tzinfo, after_ns: int | None
) -> list[tuple[int, int]]:
    """The ranges of rows that were written when the clock showed an hour for the second time."""
    places, walls, place, ties = [], [], 0, 0
    for piece in pieces:
        wall_ns = piece.times()
        before, after = _offsets_ns(zone, wall_ns)
        _refuse_skipped(wall_ns[before < after], zone)
        twice = np.flatnonzero(before > after)
        places.append(twice + place)
        walls.append(wall_ns[twice])
        ties += int(np.count_nonzero((np.diff(wall_ns) == 0) & (before == after)[1:]))
        place += piece.rows
    where, wall_ns = np.concatenate(places), np.concatenate(walls)
    rows_per_stamp = (place - len(where)) / max(1, place - len(where) - ties) if ties else 1
    nights = np.flatnonzero(np.abs(np.diff(wall_ns)) > DAY_NS) + 1
    passes = []
    for at, night in zip(np.split(where, nights), np.split(wall_ns, nights), strict=True):
        if len(at):
            edges = (at[0] == 0, at[-1] == place - 1)
            turn = _turn(night, rows_per_stamp)
            turn = _single_pass(night, edges, zone, after_ns) if turn is None else turn
            passes += [(int(at[turn]), int(at[-1]) + 1)] if turn < len(at) else []
    return passes


def _turn(night: Ints, rows_per_stamp: float) -> int | None:
    """The row at which the clock went back, if the rows show it."""
    steps = np.diff(night)
    if len(steps) and steps.min() < -60 * SECOND_NS:
        return int(steps.argmin()) + 1
    is_doubled = len(night) == 2 * rows_per_stamp and not steps.any()  # an hourly record
    return len(night) // 2 if is_doubled else None


def _single_pass(night: Ints, edges: tuple[bool, bool], zone: tzinfo, after_ns: int | None) -> int:
    """0 if the rows are all from the second pass, and their number if all are from the first."""
    starts_here, ends_here = edges
    summer_ns, winter_ns = _offsets_at(zone, int(night[0]))
    if starts_here and after_ns is not None:
        is_second = to_datetime(after_ns).astimezone(zone).fold or after_ns > night[-1] - summer_ns
        return 0 if is_second else len(night)
    if starts_here and ends_here:
        raise FileError(
            f"{_shown(night[0])} happened twice in {zone}, and no row says which is meant. Give "
            f"{_flag(summer_ns)} for the first time, or {_flag(winter_ns)} for the second."
        )
    return 0 if starts_here else len(night)


def _refuse_skipped(wall_ns: Ints, zone: tzinfo) -> None:
    """The moment of the change itself may be written in winter time, but nothing after it."""
    for moment in np.unique(wall_ns)[:2].tolist():
        winter_ns, summer_ns = _offsets_at(zone, moment)
        if _offsets_at(zone, moment - 1)[1] == summer_ns:
            raise FileError(
                f"{_shown(moment)} does not exist in {zone}: the clocks skipped it. If the logger "
                f"keeps one time all year, give its offset, such as {_flag(winter_ns)}."
            )
