"""Slow thermal drift, from the ten-minute means of a dummy gauge or a temperature sensor."""

from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.archive import Span
from spanwatch.store.ledger import Shelf

# A mean is held for an hour. So two that are within two hours are joined by a line.
_HOLD_NS = 6 * WINDOW_NS
_REACH_WINDOWS = 14


@dataclass(frozen=True)
class Drift:
    """The reference's means around a span, in the compensated sensor's stored values."""

    time_ns: Ints
    values: Floats

    def at(self, time_ns: Ints) -> Floats:
        """NaN where the reference has no reading within an hour."""
        if len(self.time_ns) == 0:
            return np.full(len(time_ns), np.nan)
        after = np.searchsorted(self.time_ns, time_ns, side="right")
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.time_ns) - 1)
        since, until = np.abs(time_ns - self.time_ns[left]), np.abs(self.time_ns[right] - time_ns)
        width = self.time_ns[right] - self.time_ns[left]
        share = np.where(width <= 2 * _HOLD_NS, since / np.maximum(width, 1), until < since)
        drift = self.values[left] + share * (self.values[right] - self.values[left])
        return np.where(np.minimum(since, until) <= _HOLD_NS, drift, np.nan)


def drift_around(reference: Shelf, span: Span, factor: float) -> Drift:
    """From the shelf of the reference's windows."""
    first, end = span[0] // WINDOW_NS - _REACH_WINDOWS, span[1] // WINDOW_NS + _REACH_WINDOWS + 1
    valid = [record for _, record in reference.items(first, end) if record["samples"]]
    middles = [(r["cycles"]["first_ns"] + r["cycles"]["last_ns"]) // 2 for r in valid]
    return Drift(np.array(middles, np.int64), factor * np.array([r["mean"] for r in valid]))


def span_affected(reference: Shelf, changed: Span) -> Span:
    """Where the drift may differ, once the reference's windows in a span have changed."""

    def nearest(first: int, end: int, *, backwards: bool) -> int:
        windows = reference.items(first, end, backwards=backwards)
        return next((w for w, record in windows if record["samples"]), first if backwards else end)

    first, end = changed[0] // WINDOW_NS, -(-changed[1] // WINDOW_NS)
    before = nearest(first - _REACH_WINDOWS, first, backwards=True)
    after = nearest(end, end + _REACH_WINDOWS, backwards=False)
    return before * WINDOW_NS, (after + 1) * WINDOW_NS
