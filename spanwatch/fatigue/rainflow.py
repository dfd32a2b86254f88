"""Four-point rainflow counting (ASTM E1049), with the residue in the open.

Counting the pieces of a series, then their residues joined in time order, and then the last
residue as half cycles, equals one pass over the whole. Every value here is a range, never an
amplitude.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats

_BLOCK = 4096  # samples at a time, so that the turning points stay in the first-level cache


def close_cycles(values: ArrayLike) -> tuple[Floats, Floats]:
    """The ranges of the full cycles in a series of finite values, and its residue.

    The residue holds the turning points still open, with the first and the last value.
    """
    series = np.ascontiguousarray(values, dtype=np.float64)
    ranges = np.empty(len(series) // 2 + 2)
    stack = np.empty(len(series) + 3)
    closed, depth = _four_point(series, ranges, stack)
    return ranges[:closed], stack[:depth].copy()


def half_cycles(residue: Floats) -> Floats:
    """The ranges that are still open, each worth half a cycle. A NaN parts two residues."""
    ranges = np.abs(residue[1:] - residue[:-1])
    return ranges[ranges > 0]


def count_cycles(values: ArrayLike) -> tuple[Floats, Floats]:
    """Every range in a series and its count, 1 or 0.5. Values that are not finite are left out."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1:
        raise ValueError(f"a series has one dimension, not {series.ndim}")
    finite = np.isfinite(series)
    full, residue = close_cycles(series if finite.all() else series[finite])
    half = half_cycles(residue)
    counts = np.ones(len(full) + len(half))
    counts[len(full) :] = 0.5
    return np.concatenate([full, half]), counts


@kernel
def _four_point(series: Floats, ranges: Floats, stack: Floats) -> tuple[Any, Any]:
    size = len(series)
    if size == 0:
        return 0, 0
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned: no wrap-around checks
    stack[0] = series[0]
    start = 1
    while start < size and series[start] == series[0]:
        start += 1
    if start == size:
        return 0, 1
    turns = np.empty(_BLOCK + 1)
    depth, closed = one, np.uint64(0)
    last = series[start]
    rising = last > series[0]
    while start < size:
        block = series[start : start + _BLOCK]
        start += _BLOCK
        found = np.uint64(0)
        for value in block:  # no branch: a turn is kept by moving on, and else overwritten
            up = (value > last) | (rising & (value == last))
            turns[found] = last
            found += np.uint64(up != rising)
            rising, last = up, value
        if start >= size:
            turns[found] = last
            found += one
        for point in turns[:found]:
            while depth >= three:
                third, second = stack[depth - one], stack[depth - two]
                inner = abs(third - second)
                if (inner > abs(point - third)) | (inner > abs(second - stack[depth - three])):
                    break
                ranges[closed] = inner
                closed += one
                depth -= two
            stack[depth] = point
            depth += one
    return np.int64(closed), np.int64(depth)
