"""The rule for two values at one time, which both archives share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.batches import Batch, Samples
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS

EMPTY, CODE, VALUE = 0, 1, 2


def standing(values: Floats, codes: Sequence[float]) -> NDArray[np.int8]:
    """EMPTY, CODE or VALUE for each. None replaces one of higher standing."""
    result = np.isfinite(values) * np.int8(VALUE)
    if codes:
        result[np.isin(values, codes)] = CODE
    return result


def combined(parts: Sequence[Samples]) -> Samples:
    """Parts of one signal, oldest first, as one whose stamps ascend and do not repeat."""
    time_ns, values = parts[0].time_ns, parts[0].values
    if len(parts) > 1:
        time_ns = np.concatenate([part.time_ns for part in parts])
        values = np.concatenate([part.values for part in parts])
    time_ns, values = np.asarray(time_ns, np.int64), np.asarray(values, np.float64)
    if not (time_ns[1:] > time_ns[:-1]).all():
        order = np.lexsort((standing(values, parts[-1].codes), time_ns))
        time_ns, values = time_ns[order], values[order]
        last = np.append(time_ns[1:] != time_ns[:-1], True)
        time_ns, values = time_ns[last], values[last]
    if np.isinf(values).any():
        values = np.where(np.isinf(values), np.nan, values)
    return replace(parts[-1], time_ns=time_ns, values=values)


def between(signal: Samples, start_ns: int, end_ns: int) -> Samples:
    """The part of an ordered signal from one time up to but not including another."""
    first, end = signal.time_ns.searchsorted(np.array([start_ns, end_ns]))
    return replace(signal, time_ns=signal.time_ns[first:end], values=signal.values[first:end])


def tidied(batches: Iterable[Batch]) -> list[Batch]:
    """The batches that hold anything, with one combined batch for each signal."""
    signals: dict[tuple[str, str], list[Samples]] = {}
    result: list[Batch] = []
    for batch in batches:
        if len(batch.time_ns) == 0:
            continue
        if batch.time_ns.min() <= EARLIEST_NS or batch.time_ns.max() >= LATEST_NS:
            raise SpanwatchError(f"{batch.sensor}: a stamp is outside the years 1700 to 2250.")
        if isinstance(batch, Samples):
            signals.setdefault((batch.sensor, batch.role), []).append(batch)
        else:
            result.append(batch)
    return result + [combined(parts) for parts in signals.values()]
