"""Fast samples that share a stamp, spread evenly over the time that the stamp stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.ingest import limits
from spanwatch.ingest.problems import OrderError
from spanwatch.ingest.spool import Piece, Rows
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.times import SECOND_NS, iso

_MINUTE_NS = 60 * SECOND_NS


@dataclass(frozen=True)
class Ticks:
    """How a series' stamps advance."""

    tick_ns: int
    rows_per_tick: int
    stamps: int
    ends_in_part: bool  # its last stamp may have more rows to come


def run_starts(time_ns: Ints) -> Ints:
    """The first of each run of rows with one stamp."""
    return np.flatnonzero(np.concatenate([[True], time_ns[1:] != time_ns[:-1]]))


def disagree(values: Floats, starts: Ints) -> Mask:
    """The runs in which some column has two different values. A missing one differs from none."""
    lowest, highest = (each.reduceat(values, starts, axis=1) for each in (np.fmin, np.fmax))
    different: Mask = np.asarray((lowest < highest).any(axis=0))
    return different


def _whole_runs(pieces: Sequence[Piece]) -> Iterator[tuple[Rows, int | None]]:
    """The rows again, with no run cut in two, each part with the stamp that follows it."""
    held: list[Rows] = []
    for piece in pieces:
        rows = Rows.join([*held, piece.load()])
        last = int(run_starts(rows.time_ns)[-1])
        if len(rows) - last > limits.ROWS_PER_STAMP:
            raise OrderError(
                f"more than {limits.ROWS_PER_STAMP:,} rows are stamped {iso(rows.time_ns[-1])}",
                "Name the right column with --time-column.",
            )
        if last:
            yield rows[:last], int(rows.time_ns[last])
        held = [rows[last:]]
    yield held[0], None


def coarse_ticks(pieces: Sequence[Piece]) -> Ticks | None:
    """None unless different samples share a stamp, and the stamps are close enough for that."""
    steps, lengths, differs, in_minutes, stamps = [], [], False, True, 0
    for rows, following in _whole_runs(pieces):
        starts = run_starts(rows.time_ns)
        gaps = np.diff(rows.time_ns[starts], append=following or rows.time_ns[-1])
        stride = len(starts) // 1000 + 1
        steps.append(gaps[gaps > 0][::stride])
        lengths.append(np.diff(starts, append=len(rows))[::stride])
        differs = differs or (len(starts) < len(rows) and bool(disagree(rows.values, starts).any()))
        in_minutes = in_minutes and not (rows.time_ns[starts] % _MINUTE_NS).any()
        stamps, last_length = stamps + len(starts), len(rows) - int(starts[-1])
    every_step, every_length = np.concatenate(steps), np.concatenate(lengths)
    inner = every_length[1:-1]  # the first and the last may be cut by the file's ends
    rows_per_tick = _middle(inner) if len(inner) else int(every_length.max())
    tick_ns = _middle(every_step) if len(every_step) else SECOND_NS
    is_dense = rows_per_tick >= 3
    if is_dense and not in_minutes:  # bursts, each shorter than a second
        tick_ns = min(tick_ns, SECOND_NS)
    is_cut_to_minutes = is_dense and in_minutes and tick_ns == _MINUTE_NS
    if not differs or not (tick_ns <= 1.5 * SECOND_NS or is_cut_to_minutes):
        return None
    return Ticks(tick_ns, rows_per_tick, stamps, stamps < 3 or last_length < rows_per_tick)


def _middle(values: Ints) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def spread(pieces: Sequence[Piece], ticks: Ticks) -> Iterator[Rows]:
    """A run's times depend on that run alone, so two downloads of it agree.

    Only a run at the edge of a record, which may be a part, is spaced at the usual rate: up to the
    end of its tick where the record starts, and from the start of its tick where the record ends.
    """
    previous_ns: int | None = None
    for rows, following in _whole_runs(pieces):
        starts = run_starts(rows.time_ns)
        stamps, lengths = rows.time_ns[starts], np.diff(starts, append=len(rows))
        gaps = np.diff(stamps, prepend=previous_ns or stamps[0], append=following or stamps[-1])
        is_near = (gaps > 0) & (gaps < 2 * ticks.tick_ns)
        has_before, has_after = is_near[:-1], is_near[1:]
        slots = np.where(has_before & has_after, lengths, np.maximum(lengths, ticks.rows_per_tick))
        skipped = np.where(has_after & ~has_before, slots - lengths, 0)
        span_ns = np.where(has_after, np.minimum(gaps[1:], ticks.tick_ns), ticks.tick_ns)
        if ticks.rows_per_tick == 1:  # here a row that is only repeated is not a new sample
            span_ns *= disagree(rows.values, starts)
        place = np.arange(len(rows)) - np.repeat(starts - skipped, lengths)
        offsets_ns = place * np.repeat(span_ns, lengths) // np.repeat(slots, lengths)
        previous_ns = int(stamps[-1])
        yield Rows(rows.time_ns + offsets_ns, rows.values)
