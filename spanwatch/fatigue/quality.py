"""Checks for the ways in which gauges fail. They flag samples, and never change one."""

from collections.abc import Iterable

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats, Ints

NEIGHBOURS = 8  # on each side
SPIKE, STEP = 1, 2
_RATIO = 10.0
_FEWEST_CHANGES = 6

_LEVELS = 6
_PILE_UP = 6
_RESTING_SHARE = 0.4


def find_jumps(time_ns: Ints, values: Floats, floor: float, reach_ns: int) -> Ints:
    """Rows of (index, SPIKE or STEP).

    A jump is a change from one sample to the next that is above `floor`, and ten times as large
    as all but two of the changes among its neighbours. It is a spike if the next sample jumps
    back, and else a step. With too few neighbours within `reach_ns`, a sample is not checked.
    """
    found = np.empty((len(values), 2), np.int64)
    # Copies, since numba compiles again for arrays that are read-only.
    return found[: _scan(time_ns.copy(), values.copy(), floor, reach_ns, found)]


@kernel
def _scan(time_ns: Ints, values: Floats, floor: float, reach_ns: int, found: Ints) -> int:
    size, total = len(values), 0
    for i in range(1, size - 1):
        rise = values[i] - values[i - 1]
        if abs(rise) <= floor or time_ns[i + 1] - time_ns[i - 1] > reach_ns:
            continue
        fall = values[i] - values[i + 1]
        returns = rise * fall > 0 and min(abs(rise), abs(fall)) > max(abs(rise), abs(fall)) / 2
        height = min(abs(rise), abs(fall)) if returns else abs(rise)
        alone = max(abs(fall), abs(values[i - 1] - values[max(i - 2, 0)])) * _RATIO <= height
        if height <= floor or not (returns or alone):
            continue
        seen = large = 0
        for j in range(max(i - NEIGHBOURS, 0), min(i + NEIGHBOURS, size - 1)):
            near = time_ns[i] - time_ns[j] <= reach_ns and time_ns[j + 1] - time_ns[i] <= reach_ns
            if near and j != i - 1 and j != i:
                seen += 1
                large += abs(values[j + 1] - values[j]) * _RATIO > height
                if large > 2:
                    break
        if large <= 2 and seen >= _FEWEST_CHANGES:
            found[total, 0], found[total, 1] = i, SPIKE if returns else STEP
            total += 1
    return total


def top_levels(values: Floats) -> list[list[float]]:
    """The few highest distinct values, from the top, each with how often it occurs."""
    # The levels of a thinned copy bound those of the whole from below, so few values are sorted.
    thinned = np.unique(values[:: len(values) // 256 + 1])
    near_top = values[values >= thinned[-_LEVELS]] if len(thinned) >= _LEVELS else values
    levels, counts = np.unique(near_top, return_counts=True)
    pairs: list[list[float]] = np.column_stack([levels, counts])[: -_LEVELS - 1 : -1].tolist()
    return pairs


def clipped_level(
    parts: Iterable[Iterable[list[float]]], samples: int, mean: float, lowest: float
) -> tuple[float, int] | None:
    """The level at which a signal is cut off from above, and its samples there; None if none.

    Peaks thin out towards the top, unless they are cut off and pile up. The level at which a
    signal rests is no clip, though it piles up too. `parts` are results of `top_levels`.
    """
    counts: dict[float, float] = {}
    for part in parts:
        for level, count in part:
            counts[level] = counts.get(level, 0) + count
    (top, at_top), *below = sorted(counts.items(), reverse=True)[:_LEVELS]
    resting = at_top > _RESTING_SHARE * samples or top - mean < (top - lowest) / 4
    if resting or not below or at_top < _PILE_UP * max(count for _, count in below):
        return None
    return top, int(at_top)
