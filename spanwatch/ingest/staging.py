"""Reads a whole file into a spool, as each sensor's series in UTC and in time order."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from spanwatch.ingest.binding import Channel, Feed, feeds_of, is_unscaled, long_channels, no_sensor
from spanwatch.ingest.clock.finding import time_columns
from spanwatch.ingest.clock.timing import Timing, timing_of
from spanwatch.ingest.clock.zones import fixed_offset_ns
from spanwatch.ingest.gathering import Codes, Gatherer, Key, Selection
from spanwatch.ingest.ordering import Ordering, forward_in_utc, is_newest_first
from spanwatch.ingest.problems import FileError, NoDataError, Notes, NoTimeError, OrderError, quoted
from spanwatch.ingest.records import TEXT_ROLES
from spanwatch.ingest.spool import Piece, Rows, Spool
from spanwatch.ingest.spreading import Ticks
from spanwatch.ingest.table import Reader, Table
from spanwatch.schemas.config import Config
from spanwatch.schemas.reading import START_FROM_NAME, Reading
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.times import iso, latest_credible_ns
from spanwatch.store.archive import Span

_UNSET_CLOCK_NS = 10**17  # 1973


@dataclass
class Series:
    """Rows that are stored together. `channels` are the columns of its pieces."""

    channels: tuple[Channel, ...]
    labels: Mapping[str, str]  # the lane and the class that all its counts share
    pieces: list[Piece] = field(default_factory=list)
    ticks: Ticks | None = None
    fresh: Span | None = None  # the earliest and the latest stamp that were not read before
    known: Span | None = None  # and of those that were

    @property
    def name(self) -> str:
        return repr(([(c.sensor.id, c.role) for c in self.channels], sorted(self.labels.items())))

    @property
    def is_vehicles(self) -> bool:
        first = self.channels[0]
        return first.sensor.kind == "traffic" and not first.role.startswith("count")


def _span(pieces: Sequence[Piece]) -> Span | None:
    if not pieces:
        return None
    return min(piece.earliest_ns for piece in pieces), max(piece.latest_ns for piece in pieces)


def spooled(
    gatherer: Gatherer, read: Reader, spool: Spool, progress: Callable[[float], None]
) -> dict[tuple[Selection, Key], list[Piece]]:
    offset_ns = fixed_offset_ns(gatherer.timing.zone)
    pieces: dict[tuple[Selection, Key], list[Piece]] = {}
    for selection, key, rows in gatherer.series(read):
        shifted = Rows(rows.time_ns - offset_ns, rows.values) if offset_ns else rows
        pieces.setdefault((selection, key), []).append(spool.put(shifted))
        progress(gatherer.share)
    return pieces


@dataclass
class Stage:
    """One file on its way to the archive."""

    config: Config
    reading: Reading
    file_name: str
    spool: Spool
    notes: Notes
    progress: Callable[[float], None] = lambda share: None
    codes: Codes = field(default_factory=Codes)
    series: dict[str, Series] = field(default_factory=dict)
    read_as: list[tuple[Table, Timing]] = field(default_factory=list)
    rows_before: int = 0  # for a growing file whose rows are timed by their number
    rows: int = 0
    problem: str | None = None  # why some rows are refused, though the rest are sound

    @property
    def has_given_start(self) -> bool:
        """Whether its times rest on a start that other files may be given too."""
        is_stamped = all(timing.source == "stamps" for _, timing in self.read_as)
        return self.reading.start not in (None, START_FROM_NAME) and not is_stamped

    def add_all(self, tables: Iterable[Table]) -> None:
        unused: list[Table] = []
        untimed: dict[str, FileError] = {}  # sheets of totals, as long as another has the rows
        for table in tables:
            try:
                if not self.add(table, table.read):
                    unused.append(table)
            except FileError as error:
                placed = type(error)(f"{table.part}: {error}" if table.part else str(error))
                is_sheet = isinstance(error, NoTimeError) and table.format == "workbook"
                if not is_sheet or time_columns(table, self.reading):
                    raise placed from None
                untimed[table.part] = placed
        if not self.read_as:
            raise next(iter(untimed.values()), self.no_sensor(unused))
        for part in untimed:
            self.notes.say(f"Skipped {quoted(part)}, which has no time column.")
        for table in unused[:20]:
            if table.part and not table.padded:
                self.notes.say(f"Skipped {quoted(table.part)}, which holds no sensor's column.")

    def add(
        self,
        table: Table,
        fresh: Reader,
        known: Reader | None = None,
        reached_ns: Mapping[str, int] | None = None,
    ) -> bool:
        """Whether the table feeds any sensor. `known` reads earlier rows, for their order."""
        feeds = feeds_of(table, self._sensors(), self.reading)
        if not feeds:
            return False
        timing = timing_of(table, self.reading, self.file_name, self.config.zone)
        self._remark(table, timing)
        selections = [feed.selection for feed in feeds]
        gatherer = Gatherer(table, timing, selections, self.codes, Notes(), self.rows_before)
        known = None if timing.source == "rate" else known
        before = spooled(gatherer, known, self.spool, self.progress) if known else {}
        gatherer.notes = self.notes
        after = spooled(gatherer, fresh, self.spool, self.progress)
        self.rows = gatherer.rows
        self.read_as.append((table, timing))
        for feed in feeds:
            keys = [key for selection, key in before | after if selection is feed.selection]
            for key, blank in self._series_of(feed, keys):
                old, new = (part.get((feed.selection, key), []) for part in (before, after))
                series = self.series.setdefault(blank.name, blank)
                after_ns = (reached_ns or {}).get(series.name)
                pieces = forward_in_utc(old + new, timing.zone, self.spool, after_ns)
                series.pieces += pieces
                pieces = pieces[::-1] if is_newest_first(old + new) else pieces
                series.known, series.fresh = _span(pieces[: len(old)]), _span(pieces[len(old) :])
        return True

    def settle(self, *, goes_on: bool = False) -> None:
        """Puts every series in order, and refuses what contradicts itself.

        With `goes_on`, a row that contradicts an earlier one is refused alone.
        """

        def refuse_alone(error: OrderError) -> None:
            self.problem = f"{error} The first of each was stored, with the other rows."

        on_clash = refuse_alone if goes_on else None
        ordering = Ordering(self.spool, self.reading.duplicates, self.notes, on_clash)
        for series in self.series.values():
            for channel in filter(is_unscaled, series.channels):
                what = "Columns in another unit whose sensor has no scale, stored as they are"
                self.notes.count(
                    what, 1, 0, f"{quoted(channel.column.label)} in {channel.column.unit}"
                )
            if series.is_vehicles:
                series.pieces = ordering.events(series.pieces)
            else:
                may_spread = series.channels[0].sensor.kind != "traffic"
                series.pieces, series.ticks = ordering.samples(series.pieces, may_spread=may_spread)
        if not self.series:
            raise NoDataError("holds no rows of numbers.")
        self._refuse_the_future()
        if min(series.pieces[0].earliest_ns for series in self.series.values()) < _UNSET_CLOCK_NS:
            self.notes.say("It has stamps from before 1973: was the logger's clock set?")

    def no_sensor(self, tables: Sequence[Table]) -> FileError:
        return no_sensor([column for table in tables for column in table.columns], self._sensors())

    def _sensors(self) -> Sequence[Sensor]:
        return [self.config.sensor(name) for name in self.reading.sensors] or self.config.sensors

    def _remark(self, table: Table, timing: Timing) -> None:
        for note in filter(None, (*table.notes, timing.assumed)):
            self.notes.say(note)
        if timing.source == "stamps" and (self.reading.start or self.reading.rate_hz):
            self.notes.say("It has its own time stamps, so the start and the rate were not used.")

    def _series_of(self, feed: Feed, keys: list[Key]) -> Iterator[tuple[Key, Series]]:
        if feed.long and keys:
            named = long_channels(feed, keys, self._sensors())
            if others := [key[0] for key in keys if key not in named]:
                what = "Sensors in its rows that bridge.toml does not name, left out"
                self.notes.count(what, len(others), 0, quoted(others[0]))
            for key, fed in named.items():
                yield from ((key, Series((channel,), {})) for channel in fed)
            return
        split = [c for c in feed.channels if feed.selection.split_by and c.role in TEXT_ROLES]
        channels = tuple(channel for channel in feed.channels if channel not in split)
        for key in keys:
            yield key, Series(channels, {c.role: text for c, text in zip(split, key, strict=True)})

    def _refuse_the_future(self) -> None:
        """A stray stamp is refused alone. More of them cast doubt on the whole file's time."""
        limit_ns = latest_credible_ns()
        for series in self.series.values():
            late = [piece for piece in series.pieces if piece.latest_ns > limit_ns]
            if not late:
                continue
            refused = sum(int((piece.times() > limit_ns).sum()) for piece in late)
            rows = sum(piece.rows for piece in series.pieces)
            latest = iso(late[-1].latest_ns)
            cause = f"{refused:,} of its {rows:,} rows are stamped in the future, up to {latest}"
            if refused > max(1, rows / 100) or refused == rows:
                raise FileError(f"{cause}. Check the logger's clock, --time-format and --start.")
            self.problem = f"{cause}. The others were stored."
            first = late[0].load()
            sound = self.spool.put_all([first[first.time_ns <= limit_ns]])
            series.pieces = series.pieces[: -len(late)] + sound
