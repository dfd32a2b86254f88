"""Where each suspender stands in the drawing of the bridge.

Across, places are percentages, so that the drawing fits any width and its marks keep their size.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spanwatch.schemas.suspenders import Suspender

TOWER_PERCENT = 5.0  # from each edge
_MOST_LABELS = 8
_MOST_LETTERS = 16
_LETTER_PERCENT = 2.6  # on a phone


@dataclass(frozen=True)
class Label:
    text: str
    anchor: str
    from_percent: float
    to_percent: float

    def overlaps(self, other: "Label") -> bool:
        return self.from_percent < other.to_percent and other.from_percent < self.to_percent


@dataclass(frozen=True)
class Hanger:
    name: str
    x_percent: float
    rise: float
    """The height of the cable above it: 0 at midspan and 1 at a tower."""
    row: int
    """Suspenders at one position stand in rows, the worst in row 0."""
    position_m: float | None
    label: Label | None


def hangers(suspenders: Sequence[Suspender], worst_first: Sequence[str]) -> list[Hanger]:
    """Worst first. The worst few have labels, as far as there is room."""
    positions_m = {each.id: each.position_m for each in suspenders}
    along = _along_span(positions_m)
    margin = 1 / (min(len(set(along.values())), 40) + 1)
    rows: Counter[float] = Counter()
    placed: list[Hanger] = []
    for rank, name in enumerate(name for name in worst_first if name in along):
        share = margin + along[name] * (1 - 2 * margin)
        x = round(TOWER_PERCENT + share * (100 - 2 * TOWER_PERCENT), 2)
        label = _label(name, x, placed) if rank < _MOST_LABELS else None
        rise = (2 * share - 1) ** 2
        placed.append(Hanger(name, x, rise, rows[x], positions_m[name], label))
        rows[x] += 1
    return placed


def _label(name: str, x_percent: float, placed: Sequence[Hanger]) -> Label | None:
    """Near a tower it runs towards midspan. None if it would run into another."""
    text = name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}…"
    anchor = "start" if x_percent < 25 else "end" if x_percent > 75 else "middle"
    width = (len(text) + 1) * _LETTER_PERCENT
    start = x_percent - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    label = Label(text, anchor, start, start + width)
    return None if any(each.label and each.label.overlaps(label) for each in placed) else label


def _along_span(positions_m: Mapping[str, float | None]) -> dict[str, float]:
    """From 0 to 1. One with no position has the place that even spacing would give it."""
    given = [position for position in positions_m.values() if position is not None]
    first, last = min(given, default=0.0), max(given, default=0.0)

    def share(part: float, whole: float) -> float:
        return part / whole if whole else 0.5

    return {
        name: share(order, len(positions_m) - 1) if at is None else share(at - first, last - first)
        for order, (name, at) in enumerate(positions_m.items())
    }
