"""Stores what is new in a file that a logger may still be writing."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO

from spanwatch.ingest.formats.delimited import (
    BLOCK_BYTES,
    after_last_line_end,
    with_plain_line_ends,
)
from spanwatch.ingest.formats.opening import open_tables
from spanwatch.ingest.positions import Position, edges_of
from spanwatch.ingest.problems import FileError, Notes
from spanwatch.ingest.replacing import note_replacements, replacements
from spanwatch.ingest.scratch import scratch_file
from spanwatch.ingest.spool import Spool
from spanwatch.ingest.staging import Series, Stage
from spanwatch.ingest.storing import FileResult, StartGuard, result_of
from spanwatch.ingest.table import Growing, Table
from spanwatch.ingest.writing import write
from spanwatch.schemas.config import Config
from spanwatch.schemas.reading import NO_SETTINGS, reading_for
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS
from spanwatch.store.archive import Archive, Span

_CONTEXT_BYTES = 16 << 10
_CONTEXT_STAMPS = 5


@dataclass(frozen=True)
class Appender:
    config: Config
    archive: Archive
    guard: StartGuard

    def store(
        self, path: Path, before: Position, *, is_idle: bool, is_new: bool
    ) -> tuple[FileResult, Position]:
        """Raises FileError, and stores nothing, if the new rows are refused.

        `is_new` says that nothing of this file has ever been stored.
        """
        reading, notes = reading_for(path, self.config.files, NO_SETTINGS), Notes()
        with scratch_file() as file, open_tables(path, reading, notes, whole_lines=True) as tables:
            stage = Stage(self.config, reading, path.name, Spool(file), notes)
            table = next(tables)
            if table.growing is None:
                stage.add_all(chain([table], tables))
                stage.settle()
                after, spans = Position(), None
            else:
                stage, before = _staged(stage, table, table.growing, before)
                after = _advanced(stage, table.growing, before, is_idle=is_idle)
                spans = {name: _unstored(s, before, after) for name, s in stage.series.items()}
            self.guard.check(stage, path, path.stat().st_ino)
            # The guard knows only the files that it has seen since the service started.
            if is_new and stage.has_given_start and (which := replacements(stage, self.archive)):
                raise FileError(
                    f"would replace {which}: another file has the same start. Take each file's "
                    'start from its name, with start = "name" in its [[file]] table.'
                )
            if not before.offset:
                note_replacements(stage, self.archive)
            return result_of(path, stage, write(stage, self.archive, spans=spans)), after


def _staged(empty: Stage, table: Table, text: Growing, before: Position) -> tuple[Stage, Position]:
    """The new rows, with enough of the old to place them. Also the position that holds."""
    if before.offset > text.end or edges_of(text.file, before.offset) != before.edges:
        before = Position()
    order = {"time_format": empty.reading.time_format or before.date_order}
    reading = empty.reading.model_copy(update=order)
    fresh = text.between(before.offset, text.end, before.line)
    for start in (_line_start(text.file, before.offset - before.context_bytes), 0):
        stage = replace(
            empty, reading=reading, series={}, read_as=[], notes=Notes(), rows_before=before.rows
        )
        known = text.between(start, before.offset, 0)
        if not stage.add(table, fresh, known, before.reached_ns):
            raise stage.no_sensor([table])
        if start == 0 or _is_placed(stage, before):
            break
    if stage.series or not before.offset:
        # A logger's clock is set back now and then. That must not stop a file that was sound.
        stage.settle(goes_on=bool(before.reached_ns))
    return stage, before


def _line_start(file: IO[bytes], offset: int) -> int:
    """The start of a line, at or before this byte."""
    start = file.seek(max(0, offset - BLOCK_BYTES // 32))
    cut = after_last_line_end(file.read(max(0, offset - start)))
    return start + cut if cut else 0


def _is_placed(stage: Stage, before: Position) -> bool:
    """Whether no new row falls among rows that were not read again."""
    source = stage.read_as[0][1].source
    for name, series in stage.series.items():
        reached_ns = before.reached_ns.get(name, EARLIEST_NS)
        if series.fresh and series.fresh[0] <= reached_ns and source != "rate":
            known = series.known
            if not known or known[0] >= series.fresh[0] or known[1] < reached_ns:
                return False
    return source != "time of day"  # its date comes from counting the midnights


def _advanced(stage: Stage, text: Growing, before: Position, *, is_idle: bool) -> Position:
    reached_ns = dict(before.reached_ns)
    for name, series in stage.series.items():
        if series.fresh:
            latest_ns = min(series.fresh[1], series.pieces[-1].latest_ns)
            reached_ns[name] = max(latest_ns, reached_ns.get(name, EARLIEST_NS))
    ticks = [series.ticks for series in stage.series.values() if series.ticks]
    read_bytes = text.end - before.offset + min(before.context_bytes, before.offset)
    stamp_bytes = read_bytes // max(each.stamps for each in ticks) if ticks else 0
    # Samples that share a stamp are spread by their number, which the last stamp may not have yet.
    is_held = not is_idle and any(each.ends_in_part for each in ticks)
    is_young = any(each.stamps < 3 for each in ticks) and before.offset <= before.context_bytes
    return Position(
        offset=text.end,
        line=max(before.line, 1) + _lines(text.file, before.offset, text.end),
        rows=stage.rows,
        edges=edges_of(text.file, text.end),
        context_bytes=_CONTEXT_BYTES + _CONTEXT_STAMPS * stamp_bytes,
        reached_ns=reached_ns,
        held_ns=(EARLIEST_NS if is_young else max(reached_ns.values())) if is_held else None,
        date_order=stage.read_as[0][1].date_order or before.date_order,
    )


def _lines(file: IO[bytes], start: int, end: int) -> int:
    file.seek(start)
    sizes = (min(BLOCK_BYTES, end - at) for at in range(start, end, BLOCK_BYTES))
    return sum(with_plain_line_ends(file.read(size))[1] for size in sizes)


def _unstored(series: Series, before: Position, after: Position) -> Span:
    starts = [series.fresh[0] if series.fresh else LATEST_NS, before.held_ns or LATEST_NS]
    return min(starts), after.held_ns or LATEST_NS
