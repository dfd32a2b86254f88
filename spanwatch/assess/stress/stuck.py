"""Finds the runs of a stuck gauge, which reach across windows and days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from spanwatch.assess.stress.rules import Rules
from spanwatch.assess.stress.window import HEAD, TAIL, Window
from spanwatch.fatigue import intervals
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.ledger import Shelf

_FEWEST_SAMPLES = 30
_SHORTEST_NS = WINDOW_NS
# A triggered record may begin and end at rest, and a window's edge may cut each end off. A third
# window of one value is a record in which nothing moved.
_FLAT_WINDOWS_OF_DEAD_RECORD = 3
_REACH_WINDOWS = 64  # twice what the slowest logger needs for 30 samples


@dataclass
class _Run:
    value: float
    samples: int = 0
    pieces: list[tuple[int, int]] = field(default_factory=list)  # (index of a window, its group)


def neighbours(shelf: Shelf, edge: int, *, backwards: bool) -> list[Window]:
    """The windows before `edge`, or from it on, that a run could reach. The nearest is first."""
    found, values = [], set()
    for _, record in shelf.items(end=edge, backwards=True) if backwards else shelf.items(edge):
        found.append(window := Window.from_record(record))
        values |= {window.head.value} if window.samples else set()
        if not window.flat or len(values) > 1 or len(found) == _REACH_WINDOWS:
            break
    return found


def stuck_pieces(windows: Sequence[Window], rules: Rules) -> set[tuple[int, int]]:
    """(index, HEAD or TAIL) for each piece of a run of 30 samples that covers ten minutes."""
    return {
        piece
        for run in _runs(windows)
        if run.samples >= _FEWEST_SAMPLES
        and _covered_ns(run, windows, rules) >= _SHORTEST_NS * (1 - 1e-9)
        for piece in run.pieces
    }


def last_group(window: Window) -> int:
    """The group of a window's last valid sample."""
    return HEAD if window.flat else TAIL


def _runs(windows: Sequence[Window]) -> Iterator[_Run]:
    run = _Run(np.nan)
    for index, window in enumerate(windows):
        if window.samples == 0:
            continue
        if window.head.value != run.value:
            yield run
            run = _Run(window.head.value)
        run.samples += window.head.samples
        run.pieces.append((index, HEAD))
        if not window.flat:
            yield run
            run = _Run(window.tail.value, window.tail.samples, [(index, TAIL)])
    yield run


def _covered_ns(run: _Run, windows: Sequence[Window], rules: Rules) -> float:
    """From the run's first sample to its last and one interval on, less its gaps.

    Samples that are missing within the run do not shorten it.
    """
    parts, seams, nominals = [], [], 1
    for index, group in run.pieces:
        window = windows[index]
        own = intervals.groups_of(window.intervals) == group
        parts.append(window.intervals if window.flat else window.intervals.where(own))
        if (index, group) != run.pieces[-1]:
            seams.append(windows[index + 1].first_ns - window.last_ns)
        elif group == HEAD and not window.flat:
            nominals = 0  # its last interval is already among the head's
    parts.append(intervals.spacings_of(np.array(seams, np.int64)))
    every: Tally = intervals.regrouped(parts, [np.zeros_like(part.keys) for part in parts])
    nominal_ns = rules.nominal_ns or intervals.median_ns(every) or 0.0
    is_dead = sum(windows[index].flat for index, _ in run.pieces) >= _FLAT_WINDOWS_OF_DEAD_RECORD
    return (
        float(intervals.covered_ns(every, nominal_ns, rules.quiet_ns * is_dead).sum())
        + nominals * nominal_ns
    )
