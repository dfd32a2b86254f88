"""Where each suspender stands in the drawing of the bridge.

Across, places are percentages, so that the drawing fits any width and its marks keep their size.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spanwatch.schemas.suspenders import Suspender

TOWER_PERCENT = 5.0  # from each edge
_MOST_LABELS = 5
_LABELS_APART_PERCENT = 14.0


@dataclass(frozen=True)
class Hanger:
    name: str
    x_percent: float
    rise: float
    """The height of the cable above it: 0 at midspan and 1 at a tower."""
    row: int
    """Suspenders at one position stand in rows, the worst in row 0."""
    position_m: float | None
    is_labelled: bool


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
        is_labelled = rank < _MOST_LABELS and all(
            abs(x - other.x_percent) > _LABELS_APART_PERCENT
            for other in placed
            if other.is_labelled
        )
        rise = (2 * share - 1) ** 2
        placed.append(Hanger(name, x, rise, rows[x], positions_m[name], is_labelled))
        rows[x] += 1
    return placed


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
