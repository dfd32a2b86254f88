"""Stores files, folders and DataFrames. A file that is refused stores nothing."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spanwatch.ingest.formats.opening import files_below, is_not_data, open_tables
from spanwatch.ingest.formats.typed import frame_table
from spanwatch.ingest.problems import FileError, NoDataError, Notes
from spanwatch.ingest.replacing import note_replacements
from spanwatch.ingest.scratch import scratch_file
from spanwatch.ingest.spool import Spool
from spanwatch.ingest.staging import Stage
from spanwatch.ingest.writing import Stored, write
from spanwatch.schemas.config import Config
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.reading import NO_SETTINGS, Reading, reading_for
from spanwatch.schemas.times import iso
from spanwatch.store.archive import Archive, Span

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class FileResult:
    """What became of one file. With a `problem`, it was refused but for what `sensors` lists."""

    path: Path
    sensors: Mapping[str, Stored] = field(default_factory=dict)
    problem: str | None = None
    skipped: str | None = None  # why a file in a folder was not taken for data
    notes: Sequence[str] = ()
    read_as: Sequence[Mapping[str, str]] = ()  # each table's format, dialect and time

    @property
    def records(self) -> int:
        return sum(stored.records for stored in self.sensors.values())

    def as_json(self) -> dict[str, Any]:
        sensors = {
            name: {
                "columns": dict(stored.columns),
                "records": stored.records,
                "missing": stored.missing,
                "first": iso(stored.first_ns),
                "last": iso(stored.last_ns),
            }
            for name, stored in self.sensors.items()
        }
        return {
            "path": str(self.path),
            "records": self.records,
            "problem": self.problem,
            "skipped": self.skipped,
            "notes": list(self.notes),
            "read_as": list(self.read_as),
            "sensors": sensors,
        }


class StartGuard:
    """Two files that are given one start would overwrite each other."""

    def __init__(self) -> None:
        self._taken: dict[tuple[str, str], dict[object, tuple[Path, Span]]] = {}

    def check(self, stage: Stage, path: Path, identity: object) -> None:
        if not stage.has_given_start:
            return
        for series in stage.series.values():
            first_ns, last_ns = series.pieces[0].earliest_ns, series.pieces[-1].latest_ns
            for channel in series.channels:
                taken = self._taken.setdefault((channel.sensor.id, str(stage.reading.start)), {})
                for key, (other, span) in taken.items():
                    if key != identity and first_ns <= span[1] and span[0] <= last_ns:
                        raise FileError(
                            f"has the same start as {other}, whose samples of "
                            f"'{channel.sensor.id}' it would overwrite. Give each file its own "
                            "--start, or take it from their names with --start name."
                        )
                taken[identity] = path, (first_ns, last_ns)


def result_of(path: Path, stage: Stage, stored: Mapping[str, Stored]) -> FileResult:
    read_as: list[dict[str, str]] = []
    for table, timing in stage.read_as[:20]:
        part = {"part": table.part} if table.part else {}
        read_as.append(
            {**part, "format": table.format, **table.details, "time": timing.description}
        )
    return FileResult(path, stored, stage.problem, None, stage.notes.sentences(), read_as)


def files_in(folder: Path, config: Config) -> Iterator[Path]:
    """Every file below a folder, but not those of hidden folders or of the store itself."""
    return files_below(folder, but=config.store.path.resolve())


def ingest_paths(
    config: Config,
    archive: Archive | None,
    paths: Iterable[Path],
    options: Reading = NO_SETTINGS,
    progress: Progress = no_progress,
) -> list[FileResult]:
    """Stores files and folders. One bad file does not stop the others. No archive: a dry run."""
    for name in options.sensors:
        config.sensor(name)
    guard, results = StartGuard(), []
    for given in map(Path, paths):
        if not given.is_dir():
            results.append(_ingest_file(config, archive, given, options, progress, guard))
            continue
        found = [
            FileResult(path, skipped="is not data, by its name.")
            if is_not_data(Path(path.name))
            else _ingest_file(config, archive, path, options, progress, guard, in_folder=True)
            for path in files_in(given, config)
        ]
        has_data = any(not result.skipped for result in found)
        results += (
            found if has_data else [*found, FileResult(given, problem="holds no data files.")]
        )
    return results


def _ingest_file(
    config: Config,
    archive: Archive | None,
    path: Path,
    options: Reading,
    progress: Progress,
    guard: StartGuard,
    *,
    in_folder: bool = False,
) -> FileResult:
    reading, notes = reading_for(path, config.files, options), Notes()
    with scratch_file() as file:
        stage = Stage(config, reading, path.name, Spool(file), notes)
        stage.progress = lambda share: progress(f"Reading {path.name}", share, 1)
        try:
            with open_tables(path, reading, notes) as tables:
                stage.add_all(tables)
            stage.settle()
            guard.check(stage, path, path.resolve())
        except FileError as error:
            if in_folder and isinstance(error, NoDataError):
                return FileResult(path, skipped=str(error))
            return FileResult(path, problem=str(error))
        except OSError as error:
            return FileResult(path, problem=f"cannot be read: {error.strerror or error}.")
        note_replacements(stage, archive)
        stored = write(stage, archive, lambda share: progress(f"Storing {path.name}", share, 1))
        return result_of(path, stage, stored)


def ingest_frame(
    config: Config, archive: Archive | None, frame: "pd.DataFrame", options: Reading = NO_SETTINGS
) -> FileResult:
    """Stores a DataFrame as it would a file. Its time is its index, or one of its columns."""
    with scratch_file() as file:
        stage = Stage(config, options, "", Spool(file), Notes())
        try:
            stage.add_all([frame_table(frame)])
            stage.settle()
        except FileError as error:
            return FileResult(Path("DataFrame"), problem=str(error))
        note_replacements(stage, archive)
        return result_of(Path("DataFrame"), stage, write(stage, archive))
