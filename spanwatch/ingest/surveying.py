"""Looks at the start of each file for `init`: its sensors, its first rows and its clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, timedelta, timezone
from pathlib import Path

import numpy as np

from spanwatch.ingest.arrow import text_array
from spanwatch.ingest.cells import EITHER_MARK, to_number
from spanwatch.ingest.clock.finding import time_columns
from spanwatch.ingest.clock.stamps import NO_TIME
from spanwatch.ingest.clock.timing import Timing, timing_of
from spanwatch.ingest.formats.opening import files_below, is_not_data, open_tables
from spanwatch.ingest.guessing import Guess, guess_sensors
from spanwatch.ingest.likeness import Source
from spanwatch.ingest.problems import FileError, Notes
from spanwatch.ingest.signals import long_layout, signal_columns
from spanwatch.ingest.streaming import Signals
from spanwatch.ingest.table import Block, Column, Table
from spanwatch.schemas.arrays import Ints
from spanwatch.schemas.progress import no_progress
from spanwatch.schemas.reading import START_FROM_NAME, Reading

_OTHER_ZONE = timezone(timedelta(hours=1))


@dataclass
class Survey:
    path: Path
    sources: list[Source] = field(default_factory=list)
    needs_zone: bool = False  # its times depend on the bridge's time zone


def survey_files(paths: Sequence[Path], reading: Reading, notes: list[str]) -> Iterator[Survey]:
    """In a folder, a file that cannot be read is passed over with a note."""
    for given in paths:
        below = (path for path in files_below(given) if not is_not_data(Path(path.name)))
        has_data = False
        for path in below if given.is_dir() else [given]:
            try:
                survey = _survey(path, reading, notes)
            except FileError as error:
                if path == given:
                    raise FileError(f"{path}: {error}") from None
                notes.append(f"{path}: Skipped: {error}")
                continue
            has_data = True
            yield survey
        if not has_data:
            raise FileError(f"{given}: holds no data files that can be read.")


def _survey(path: Path, reading: Reading, notes: list[str]) -> Survey:
    survey, remarks = Survey(path.absolute()), Notes()
    with open_tables(path, reading, Notes()) as tables:
        for table in tables:
            signals, texts = _columns(table, path, reading)
            guesses = guess_sensors(signals, texts)
            used = {column for guess in guesses for column in guess.columns.values()}
            if unused := [column.label for column in signals if column not in used]:
                remarks.count("Columns that were given no sensor", len(unused), 0, repr(unused[0]))
            time_ns = np.empty(0, np.int64)
            try:
                timing = timing_of(table, reading, path.name, UTC)
                elsewhere = timing_of(table, reading, path.name, _OTHER_ZONE)
                survey.needs_zone |= timing.description != elsewhere.description
                if timing.source == "stamps" or reading.start in (None, START_FROM_NAME):
                    time_ns = _first_times(table, timing)
            except FileError as error:
                remarks.say(f"Before `spanwatch ingest`: {error}")
                survey.needs_zone |= not reading.timezone and _has_clock(table, reading)
            for guess in guesses:
                if guess.doubt:
                    what = "Columns that are not known to be strain, and so have no suspender"
                    remarks.count(what, 1, 0, repr(guess.name))
                sized = replace(guess, width=len(table.columns))
                survey.sources.append(_source(survey.path, sized, time_ns))
    notes += [f"{path}: {sentence}" for sentence in remarks.sentences()]
    return survey


def _columns(table: Table, path: Path, reading: Reading) -> tuple[list[Column], list[Column]]:
    texts = [column for column in table.columns if column.kind == "text"]
    signals = signal_columns(table, reading)
    wide = guess_sensors(signals, texts)
    if (wide and wide[0].kind == "traffic") or not long_layout(table, reading):
        return signals, texts
    streams = Signals(path, (), reading, no_progress).as_written()
    return list({name: column for name, column, _ in streams}.values()), []


def _has_clock(table: Table, reading: Reading) -> bool:
    return bool(table.start_text) or any(c.kind != "number" for c in time_columns(table, reading))


def _first_times(table: Table, timing: Timing) -> Ints:
    cells = {column.number: text_array(list(column.sample)) for column in timing.columns}
    rows = range(len(table.columns[0].sample))
    return timing.in_turn(0)(timing.time_ns(Block(cells, rows, 0)))


def _source(path: Path, guess: Guess, time_ns: Ints) -> Source:
    """Traffic gets no rows to compare: one counter may write a file for each lane."""
    column = next(iter(guess.columns.values()))
    cells = () if guess.kind == "traffic" else column.sample[: len(time_ns)]
    values = np.array([to_number(cell, column.decimal or EITHER_MARK) for cell in cells], float)
    known = np.flatnonzero(np.isfinite(values) & (time_ns[: len(values)] != NO_TIME))
    # The cells of thousands of files would fill the memory.
    bare = {role: replace(each, sample=()) for role, each in guess.columns.items()}
    return Source(path, replace(guess, columns=bare), time_ns[known], values[known])
