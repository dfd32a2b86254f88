"""Which stored values a file would replace. That is how to correct them, and how to lose them."""

from collections import Counter

import numpy as np

from spanwatch.ingest.staging import Stage
from spanwatch.ingest.writing import batches_of
from spanwatch.schemas.batches import Batch, Counts, Samples
from spanwatch.store.archive import Archive
from spanwatch.store.signals import VALUE, standing


def replacements(stage: Stage, archive: Archive) -> str | None:
    """Such as "3 stored values of 'SG1' with different ones"; None if there are none."""
    found: Counter[str] = Counter()
    for series in stage.series.values():
        span = series.pieces[0].earliest_ns, series.pieces[-1].latest_ns + 1
        sensors = {channel.sensor.id for channel in series.channels}
        if not series.is_vehicles and any(archive.extent(name, span) for name in sensors):
            for batch in batches_of(stage, series):
                found[batch.sensor] += _differing(batch, archive)
    if not (found := +found):
        return None
    names = ", ".join(map(repr, list(found)[:4])) + " and others" * (len(found) > 4)
    return f"{found.total():,} stored values of {names} with different ones"


def note_replacements(stage: Stage, archive: Archive | None) -> None:
    if archive and (which := replacements(stage, archive)):
        stage.notes.say(
            f"It replaces {which}. If it is no correction, store the earlier file again, and "
            "give this one its own sensors or start."
        )


def _differing(batch: Batch, archive: Archive) -> int:
    span = int(batch.time_ns[0]), int(batch.time_ns[-1]) + 1
    if isinstance(batch, Counts):
        old, new = (
            _by_key(each, batch.codes) for each in (archive.counts(batch.sensor, span), batch)
        )
        return sum(old.get(key, count) != count for key, count in new.items())
    total = 0
    if isinstance(batch, Samples):
        for piece in archive.samples(batch.sensor, span, batch.role):
            at = np.searchsorted(batch.time_ns, piece.time_ns)
            pair = piece.values, batch.values[at]
            valid = [standing(values, batch.codes) == VALUE for values in pair]
            differs = (batch.time_ns[at] == piece.time_ns) & (pair[0] != pair[1])
            total += int(np.count_nonzero(differs & valid[0] & valid[1]))
    return total


def _by_key(counts: Counts, codes: tuple[float, ...]) -> dict[tuple[int, str, str], float]:
    valid = standing(counts.count, codes) == VALUE
    columns = counts.time_ns, counts.lane, counts.vehicle_class, counts.count
    return {row[:3]: row[3] for row in zip(*(c[valid].tolist() for c in columns), strict=True)}
