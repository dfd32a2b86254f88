"""Drops old stress samples that are summarised, but not those around the largest events."""

import heapq
import time
from collections.abc import Iterator, Mapping
from itertools import chain, groupby

from spanwatch.assess.stress.rollup import Books
from spanwatch.assess.stress.window import windows_of
from spanwatch.schemas.database import Store
from spanwatch.schemas.times import DAY_NS, EARLIEST_NS, WINDOW_NS, WINDOWS_PER_DAY
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Ledger, Shelf

_LONGEST_DROP_WINDOWS = 7 * WINDOWS_PER_DAY


def _state(ledger: Ledger, sensor_id: str) -> Shelf:
    """One record: the window up to which samples were dropped, and the events that were kept."""
    return ledger.shelf("retention", sensor_id)


def note_counted(ledger: Ledger, sensor_id: str, window: int) -> None:
    """Says that a window has samples again, so that they are dropped in their turn."""
    shelf = _state(ledger, sensor_id)
    if (state := shelf.get(0)) and window < state["until"]:
        shelf.put(0, state | {"until": window})


def drop_old_samples(
    store: Store, archive: Archive, ledger: Ledger, sensor_id: str, cursor: Mapping[str, int]
) -> None:
    """For use once everything up to `cursor` is durable in the ledger."""
    total = Books.of(ledger, "sensor", sensor_id).total()
    if store.keep_samples_days is None or total is None:
        return
    now_ns = min(total.coverage.last_ns, time.time_ns())
    horizon = (now_ns - round(store.keep_samples_days * DAY_NS)) // DAY_NS * WINDOWS_PER_DAY
    shelf, windows = _state(ledger, sensor_id), windows_of(ledger, sensor_id)
    state = shelf.get(0) or {"until": EARLIEST_NS // WINDOW_NS, "events": []}
    if state["until"] >= horizon:
        return
    earlier = {window: size for size, window in state["events"]}
    # One window past the horizon too: the samples just before an event there must stay.
    sizes = (
        (record["highest"] - record["lowest"], window)
        for window, record in windows.items(state["until"], horizon + 1)
        if window not in earlier
    )
    largest = heapq.nlargest(store.keep_largest_events, chain(map(tuple, state["events"]), sizes))
    # An event that was once among the largest stays, though a larger one has come since.
    events = earlier | {window: size for size, window in largest}
    kept = {window + step for window in events for step in (-1, 0, 1)}
    kept |= set(ledger.shelf("set aside", sensor_id).keys())
    until = horizon
    for span in _spans([w for w in windows.keys(state["until"], horizon) if w not in kept]):
        if not archive.drop(sensor_id, span, cursor):  # late data has just come: count it first
            until = min(until, span[0] // WINDOW_NS)
    ledger.shelf("recent", sensor_id).delete()
    shelf.put(0, {"until": until, "events": [[size, window] for window, size in events.items()]})


def _spans(windows: list[int]) -> Iterator[Span]:
    """Runs of windows. A window that the ledger does not know is never in one."""
    for _, run in groupby(enumerate(windows), lambda pair: pair[1] - pair[0]):
        numbers = [window for _, window in run]
        for first in range(numbers[0], numbers[-1] + 1, _LONGEST_DROP_WINDOWS):
            yield first * WINDOW_NS, min(first + _LONGEST_DROP_WINDOWS, numbers[-1] + 1) * WINDOW_NS
