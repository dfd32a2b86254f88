"""Puts a series in time order in bounded memory, with one row for each stamp."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from spanwatch.ingest.clock.zones import fixed_offset_ns, to_utc
from spanwatch.ingest.problems import Notes, OrderError
from spanwatch.ingest.spool import Piece, Rows, Spool, is_in_order
from spanwatch.ingest.spreading import Ticks, coarse_ticks, disagree, run_starts, spread
from spanwatch.ingest.table import BLOCK_CELLS
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.times import iso

_CLOCK_HINT = (
    "If the clock went back for winter, give its --timezone. If a column names each row's sensor "
    "or lane, name it (--sensor-column, or lane in bridge.toml)."
)


def is_newest_first(pieces: Sequence[Piece]) -> bool:
    return sum(piece.falls for piece in pieces) > 10 * sum(piece.rises for piece in pieces) + 1


def forward_in_utc(
    pieces: list[Piece], zone: tzinfo, spool: Spool, after_ns: int | None = None
) -> list[Piece]:
    """One table's series, oldest row first. A fixed offset has been taken off already."""
    if is_newest_first(pieces):
        pieces = spool.put_all(piece.load()[::-1] for piece in reversed(pieces))
    if fixed_offset_ns(zone) is not None:
        return pieces
    return spool.put_all(to_utc(pieces, zone, after_ns))


@dataclass(frozen=True)
class Ordering:
    """Settles the series of one file."""

    spool: Spool
    duplicates: str | None
    notes: Notes
    on_clash: Callable[[OrderError], None] | None = None
    """With it, the first of a stamp's different values is kept, and the error is not raised."""

    def events(self, pieces: list[Piece]) -> list[Piece]:
        """Every row, as vehicles may share a stamp. No stamp is in two pieces."""
        if is_in_order(pieces):
            return pieces
        merged = self._merged(piece.load() for piece in pieces)
        return self.spool.put_all(Rows(rows.time_ns, rows.values[:-1]) for rows in merged)

    def samples(self, pieces: list[Piece], *, may_spread: bool) -> tuple[list[Piece], Ticks | None]:
        """One row for each time. Raises OrderError for values that contradict each other."""
        if is_in_order(pieces):
            return pieces, None
        ticks = coarse_ticks(pieces) if may_spread and not self.duplicates else None
        if ticks:
            self.notes.say(
                f"Different samples share a stamp, so they were spread evenly, in the file's "
                f"order, over the {ticks.tick_ns / 1e9:g} s that it stands for."
            )
            pieces = self.spool.put_all(spread(pieces, ticks))
            if is_in_order(pieces):
                return pieces, ticks
        falls = sum(piece.falls for piece in pieces)
        falls += sum(a.times()[-1] > b.times()[0] for a, b in pairwise(pieces))
        merged = self._merged(piece.load() for piece in pieces)
        settled = self.spool.put_all(self._one_for_each_stamp(merged, falls))
        if falls:
            self.notes.say("Its rows are not in time order, and were sorted.")
        return settled, ticks

    def _merged(self, parts: Iterable[Rows]) -> Iterator[Rows]:
        """A merge sort on disk. Each row gains a last column: its place in the file."""
        pieces, marks, place = [], [], 0
        for rows in parts:
            places = np.arange(place, place := place + len(rows))
            rows = Rows(rows.time_ns, np.vstack([rows.values, places]))
            rows = rows[np.argsort(rows.time_ns, kind="stable")]
            stride = BLOCK_CELLS // 64 // len(rows.values) + 1
            pieces.append(self.spool.put(rows))
            marks.append(rows.time_ns[::stride].copy())
        edges = np.unique(np.sort(np.concatenate(marks))[64::64])
        cuts = np.array([[0, *np.searchsorted(each.times(), edges), each.rows] for each in pieces])
        for starts, stops in pairwise(cuts.T):
            if len(used := np.flatnonzero(stops > starts)):
                rows = Rows.join([pieces[at].load(starts[at], stops[at]) for at in used])
                yield rows[np.argsort(rows.time_ns, kind="stable")]

    def _one_for_each_stamp(self, merged: Iterable[Rows], falls: int) -> Iterator[Rows]:
        switches = 0
        for rows in merged:
            starts = run_starts(rows.time_ns)
            values, places = rows.values[:-1], rows.values[-1, starts]
            # Two passes over one period, with stamps that never quite meet, alternate once sorted.
            switches += int(np.count_nonzero(np.diff(places) < 0))
            if switches > 10 * falls + 200 and not self.duplicates:
                raise OrderError(
                    f"two different records overlap around {iso(rows.time_ns[len(rows) // 2])}",
                    f"{_CLOCK_HINT} Otherwise split the file where its time goes back.",
                )
            yield Rows(rows.time_ns[starts], self._chosen(Rows(rows.time_ns, values), starts))

    def _chosen(self, rows: Rows, starts: Ints) -> Floats:
        """In each column, each stamp's first or last value that is not missing."""
        if len(starts) == len(rows):
            return rows.values
        clashes = disagree(rows.values, starts)
        repeated = (np.diff(starts, append=len(rows)) - 1) * ~clashes
        if repeated.any():
            when = iso(rows.time_ns[starts[np.argmax(repeated > 0)]])
            self.notes.count("Repeated rows, taken once", int(repeated.sum()), 0, f"at {when}")
        if clashes.any():
            when = iso(rows.time_ns[starts[clashes.argmax()]])
            if not self.duplicates:
                error = OrderError(
                    f"different values share the time stamp {when}",
                    f"{_CLOCK_HINT} Otherwise keep one, with --duplicates first or last.",
                )
                if self.on_clash is None:
                    raise error
                self.on_clash(error)
            what = (
                f"Stamps with different values, of which the {self.duplicates or 'first'} was kept"
            )
            self.notes.count(what, int(clashes.sum()), 0, when)
        places = np.where(np.isnan(rows.values), np.nan, np.arange(len(rows)))
        pick = np.fmax if self.duplicates == "last" else np.fmin
        chosen = pick.reduceat(places, starts, axis=1)
        index = np.where(np.isnan(chosen), starts, chosen).astype(np.int64)
        return np.take_along_axis(rows.values, index, axis=1)
