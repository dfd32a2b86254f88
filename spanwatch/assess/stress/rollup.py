"""Rolls windows up into days, and days into a running total, for a sensor and its suspenders.

The total is kept as it stood on the last two days and once in every 32. So a tick adds today to
yesterday's total, and late data goes back only to the total before it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from spanwatch.assess.stress.conditions import Conditions
from spanwatch.assess.stress.coverage import Coverage, day_coverage
from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.stuck import neighbours
from spanwatch.assess.stress.wear import Wear, day_wear
from spanwatch.assess.stress.window import Window, windows_of
from spanwatch.schemas.times import WINDOWS_PER_DAY
from spanwatch.store.ledger import Ledger, Shelf

_DAYS_BETWEEN_TOTALS = 32


@dataclass(frozen=True)
class Rollup:
    coverage: Coverage
    wear: Wear | None = None

    def then(self, later: "Rollup", track: Track | None, rules: Rules) -> "Rollup":
        wear = self.wear or later.wear
        if track and self.wear and later.wear:
            wear = self.wear.then(later.wear, track, rules)
        return Rollup(self.coverage.then(later.coverage), wear)

    def to_record(self) -> dict[str, Any]:
        return {"coverage": vars(self.coverage), "wear": self.wear and self.wear.to_record()}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Rollup":
        wear = record["wear"] and Wear.from_record(record["wear"])
        return Rollup(Coverage(**record["coverage"]), wear)


@dataclass(frozen=True)
class Books:
    """The shelves of one sensor or one suspender, each by UTC day."""

    days: Shelf
    totals: Shelf
    history: Shelf
    """A suspender's last stamp, valid seconds and measured damage, up to the end of each day."""

    @staticmethod
    def of(ledger: Ledger, owner: str, name: str) -> "Books":
        """`owner` is "sensor" or "suspender"."""
        return Books(*(ledger.shelf(f"{owner} {s}", name) for s in ("days", "totals", "history")))

    def total(self) -> Rollup | None:
        last = self.totals.last()
        return Rollup.from_record(last[1]) if last else None

    def clear(self) -> None:
        for shelf in (self.days, self.totals, self.history):
            shelf.delete()


def stale_days(ledger: Ledger, sensor_id: str) -> Shelf:
    """The days whose roll-ups are behind their windows."""
    return ledger.shelf("stale", sensor_id)


def roll_up(
    ledger: Ledger, rules: Rules, conditions: Conditions, after_each: Callable[[], None]
) -> None:
    """Brings the stale days, and every total from the first of them on, up to date."""
    stale = stale_days(ledger, rules.sensor.id)
    if not (days := stale.keys()):
        return
    tracks: list[Track | None] = [None, *rules.tracks]
    books = [Books.of(ledger, "sensor", rules.sensor.id)]
    books += [Books.of(ledger, "suspender", track.suspender.id) for track in rules.tracks]
    for day in days:
        for book, rollup in zip(
            books, _roll_day(ledger, day, tracks, rules, conditions), strict=True
        ):
            if rollup:
                book.days.put(day, rollup.to_record())
        after_each()
    for book, track in zip(books, tracks, strict=True):
        _add_up(book, days[0], track, rules)
    stale.delete()


def _roll_day(
    ledger: Ledger, day: int, tracks: Sequence[Track | None], rules: Rules, conditions: Conditions
) -> list[Rollup | None]:
    shelf = windows_of(ledger, rules.sensor.id)
    first, end = day * WINDOWS_PER_DAY, (day + 1) * WINDOWS_PER_DAY
    around = [
        *reversed(neighbours(shelf, first, backwards=True)),
        *(Window.from_record(record) for _, record in shelf.items(first, end)),
        *neighbours(shelf, end, backwards=False),
    ]
    # Rows that were stored with a wrong time, and then excluded, must not make a suspender older.
    declared = [window for window in around if window.samples or "excluded" not in window.flags]
    coverages: dict[int, Coverage] = {}  # by how many windows a track sees: mostly all of them
    rollups: list[Rollup | None] = []
    for track in tracks:
        since = track.since_window if track else None
        windows = [w for w in (declared if track else around) if since is None or w.number >= since]
        own = slice(*(sum(window.number < edge for window in windows) for edge in (first, end)))
        if own.start == own.stop:
            rollups.append(None)
            continue
        if len(windows) not in coverages:
            coverages[len(windows)] = day_coverage(windows, own, rules, conditions)
        coverage, wear = coverages[len(windows)], None
        if track:
            seconds = float(coverage.seconds_by_cell(rules).sum())
            wear = day_wear(windows[own], seconds, track, rules, conditions)
        rollups.append(Rollup(coverage, wear))
    return rollups


def _add_up(book: Books, first_day: int, track: Track | None, rules: Rules) -> None:
    book.totals.delete(first_day)
    base = book.totals.last()
    total = Rollup.from_record(base[1]) if base else None
    days = book.days.keys(base[0] + 1) if base else book.days.keys()
    for number, day in enumerate(days):
        rollup = Rollup.from_record(book.days.get(day))
        total = total.then(rollup, track, rules) if total else rollup
        if number >= len(days) - 2 or _stretch(day) != _stretch(days[number + 1]):
            book.totals.put(day, total.to_record())
        if track:
            seconds = total.coverage.seconds_by_cell(rules).sum()
            damage = total.wear.cycles.sums(track.counting)[2] if total.wear else 0.0
            book.history.put(day, [total.coverage.last_ns, seconds, damage])
    if base:  # the totals that are no longer among the last two
        kept = book.totals.keys(base[0] - _DAYS_BETWEEN_TOTALS)
        for day, later in pairwise(kept[:-1]):
            if _stretch(day) == _stretch(later):
                book.totals.delete(day, day + 1)


def _stretch(day: int) -> int:
    return day // _DAYS_BETWEEN_TOTALS
