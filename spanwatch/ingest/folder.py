"""Watched folders: stores what is new and complete in each of their files."""

import hashlib
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from spanwatch.ingest.appending import Appender
from spanwatch.ingest.formats.opening import is_not_data
from spanwatch.ingest.positions import Position, Positions
from spanwatch.ingest.problems import FileError, IncompleteError
from spanwatch.ingest.records import wanted_columns
from spanwatch.ingest.storing import FileResult, StartGuard, files_in
from spanwatch.schemas.config import Config
from spanwatch.store.archive import Archive

_IDLE_S = 30.0  # unchanged for so long, a file is taken to be finished
_RETRY_RATIO = 10  # a refused file that keeps growing may take a tenth of the time
_REMIND_S = 600.0  # and is reported again this often, so that its alert stands


@dataclass
class _Sighting:
    """A file as it was last seen. None of this needs to survive a restart."""

    version: tuple[int, int, int]
    since_s: float
    refusal: FileError | None = None  # of this version
    reported: str | None = None
    reported_s: float = 0.0
    retry_s: float = 0.0


class FolderWatch:
    """For one thread at a time."""

    def __init__(self, config: Config, clock: Callable[[], float] = time.monotonic) -> None:
        self._config, self._clock = config, clock
        self._positions = Positions(config.store.path)
        self._sightings: dict[Path, _Sighting] = {}
        self._missing: set[Path] = set()
        self._guard = StartGuard()
        columns = [(sensor.id, wanted_columns(sensor)) for sensor in config.sensors]
        self._settings = hashlib.sha256(ascii(sorted(columns)).encode()).hexdigest()

    def poll(self, archive: Archive) -> list[FileResult]:
        """One pass. Each result is a file that gave records, or a problem not reported before.

        After a StoreError nothing is lost: the next pass goes on from what was stored.
        """
        results, paths = [], []
        for folder in self._config.service.watch:
            if os.access(folder, os.R_OK) and folder.is_dir():
                self._missing.discard(folder)
                paths += [
                    p for p in files_in(folder, self._config) if not is_not_data(Path(p.name))
                ]
            elif folder not in self._missing:
                self._missing.add(folder)
                results.append(FileResult(folder, problem="is not a folder that can be read."))
        appender = Appender(self._config, archive, self._guard)
        gone = self._positions.by_path.keys() - set(paths)
        renamed = {position.inode: position for position in self._positions.by_path.values()}
        for path in dict.fromkeys(paths):
            if result := self._visit(path, appender, renamed):
                results.append(result)
        for path in gone if not self._missing else ():
            self._positions.forget(path)
        self._sightings = {path: self._sightings[path] for path in paths if path in self._sightings}
        return results

    def close(self) -> None:
        self._positions.close()

    def _visit(
        self, path: Path, appender: Appender, by_inode: dict[int, Position]
    ) -> FileResult | None:
        try:
            stat = path.stat()
        except OSError:  # rotated away since the folder was listed
            return None
        now_s, version = self._clock(), (stat.st_ino, stat.st_size, stat.st_mtime_ns)
        seen = self._sightings.setdefault(path, _Sighting(version, now_s))
        if seen.version != version and now_s >= seen.retry_s:
            seen.version, seen.since_s, seen.refusal = version, now_s, None
        is_idle = now_s - seen.since_s >= _IDLE_S
        before = self._position(path, stat, by_inode)
        is_unchanged = (before.size, before.changed_ns) == version[1:]
        if is_unchanged and (before.held_ns is None or not is_idle):
            if path not in self._positions.by_path:
                self._positions.save(path, before)
            return None
        if seen.refusal is None:
            try:
                is_new = path not in self._positions.by_path and stat.st_ino not in by_inode
                result, after = appender.store(path, before, is_idle=is_idle, is_new=is_new)
            except (FileError, OSError) as error:
                seen.retry_s = self._clock() + _RETRY_RATIO * max(0, self._clock() - now_s - 1)
                return self._refused(path, seen, error, is_idle=is_idle)
            marks = {"inode": stat.st_ino, "size": stat.st_size, "changed_ns": stat.st_mtime_ns}
            self._positions.save(path, replace(after, settings=self._settings, **marks))  # type: ignore[arg-type]
            seen.reported = None
            return result if result.sensors or result.problem else None
        return self._refused(path, seen, seen.refusal, is_idle=is_idle)

    def _position(
        self, path: Path, stat: os.stat_result, by_inode: dict[int, Position]
    ) -> Position:
        """Where to go on from. A file that was rotated to another name keeps its place."""
        before = self._positions.by_path.get(path)
        if stat.st_ino and (before is None or before.inode != stat.st_ino):
            before = by_inode.get(stat.st_ino)
        if before is None or before.settings != self._settings:
            return Position()
        is_edited = before.size == stat.st_size and before.changed_ns != stat.st_mtime_ns
        return Position() if is_edited else before

    def _refused(
        self, path: Path, seen: _Sighting, error: FileError | OSError, *, is_idle: bool
    ) -> FileResult | None:
        """Says each problem once. A file that looks half uploaded is first given time to finish."""
        if isinstance(error, FileError):
            seen.refusal, problem = type(error)(str(error)), str(error)
        else:
            problem = f"cannot be read: {error.strerror or error}."
        is_waiting = isinstance(error, IncompleteError) and (not is_idle or seen.version[1] == 0)
        is_told = problem == seen.reported and seen.since_s < seen.reported_s + _REMIND_S
        if is_waiting or isinstance(error, FileNotFoundError) or is_told:
            return None
        seen.reported, seen.reported_s = problem, self._clock()
        return FileResult(path, problem=problem)
