"""Checks the numbers that a caller of the Python API gives."""

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.errors import UsageError


def numbers(given: ArrayLike, name: str) -> Floats:
    """As floats, with NaN for what is masked."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "cmM":  # numpy would make floats of these too
            raise TypeError(f"they are {array.dtype}")
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{name} should be numbers: {error}.") from None
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.nan, floats)
    return floats


def amounts(given: ArrayLike, name: str) -> Floats:
    """Ranges or counts."""
    floats = numbers(given, name)
    if floats.size and not (floats.min() >= 0 and floats.max() < np.inf):
        raise UsageError(f"{name} should be finite, not negative and not masked.")
    return floats


def ranges_and_cycles(range_mpa: ArrayLike, cycles: ArrayLike) -> tuple[Floats, Floats]:
    """Flat, and as many of each. Only a single number spreads: a column by a row is a mistake."""
    ranges, counts = amounts(range_mpa, "range_mpa"), amounts(cycles, "cycles")
    if ranges.ndim and counts.ndim and ranges.shape != counts.shape:
        raise UsageError(
            "range_mpa and cycles should be as many of each, in one shape, "
            f"not {ranges.shape} and {counts.shape}."
        )
    ranges, counts = np.broadcast_arrays(ranges, counts)
    return ranges.reshape(-1), counts.reshape(-1)
