"""Which windows must be counted again: those whose samples or settings changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from spanwatch.assess.stress.drift import drift_around
from spanwatch.assess.stress.jobs import Counted, Job, Recent
from spanwatch.assess.stress.rules import Rules
from spanwatch.assess.stress.window import windows_of
from spanwatch.schemas.times import DAY_NS, WINDOW_NS
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Ledger
from spanwatch.store.spans import ALL_TIME, united

_SHORT_JOB_NS = 12 * WINDOW_NS
_STRETCH_NS = 32 * DAY_NS


def settings_of(rules: Rules) -> dict[str, Any]:
    """What a sensor's windows and roll-ups depend on, as JSON."""
    return {
        "signal": [rules.signal_settings(), rules.jump_reach_ns],
        "countings": sorted(counting.key for counting in rules.countings),
        "periods": [list(span) for span in rules.excluded] + [[t, t + 1] for t in rules.breaks_ns],
        "rolling": [
            [rules.nominal_ns, rules.quiet_ns, rules.sensor.factor],
            *(
                [t.suspender.id, t.counting.key, t.since_window, t.suspender.diameter_m]
                for t in rules.tracks
            ),
        ],
    }


def spans_unsettled(old: dict[str, Any] | None, new: dict[str, Any]) -> list[Span]:
    """The time whose samples a change of settings touches."""
    if old is None or (old["signal"], old["countings"]) != (new["signal"], new["countings"]):
        return [ALL_TIME]
    differing = {tuple(span) for span in old["periods"]} ^ {tuple(span) for span in new["periods"]}
    return sorted(differing)


def whole_windows(spans: list[Span], reach_ns: int) -> list[Span]:
    """The windows within reach of some spans."""
    return united(
        ((start - reach_ns) // WINDOW_NS * WINDOW_NS, -(-(end + reach_ns) // WINDOW_NS) * WINDOW_NS)
        for start, end in spans
    )


def spans_with_samples(archive: Archive, sensor_id: str, spans: list[Span]) -> list[Span]:
    """Whole windows cut into the spans of jobs, passing over the long stretches with no sample."""
    result = []
    for span in spans:
        long = span[1] - span[0] > DAY_NS
        found = archive.extent(sensor_id, span) if long else span
        step = DAY_NS if found and found[1] - found[0] > 7 * DAY_NS else _SHORT_JOB_NS
        while found:
            ((start, end),) = whole_windows([found], 0)
            until = min(start + _STRETCH_NS, end)
            result += [(at, min(at + step, until)) for at in range(start, until, step)]
            found = archive.extent(sensor_id, (until, end)) if until < end else None
    return result


def jobs_for(
    ledger: Ledger, rules: Rules, spans: list[Span], written: list[Span], *, remote: bool
) -> Iterator[Job]:
    """`written` is where the samples themselves changed. A `remote` archive is slow to read."""
    windows, compensation = windows_of(ledger, rules.sensor.id), rules.sensor.compensation
    for span in spans:
        records = windows.items(span[0] // WINDOW_NS, span[1] // WINDOW_NS)
        job = Job(rules, span, {window: Counted.of(record) for window, record in records})
        if compensation:
            reference = windows_of(ledger, compensation.sensor)
            around = (span[0] - rules.reach_ns, span[1] + rules.reach_ns)
            job = replace(job, drift=drift_around(reference, around, compensation.factor))
        if remote and span == spans[-1]:
            job = replace(job, recent=_recent(ledger, rules.sensor.id, written), wants_recent=True)
        yield job


def _recent(ledger: Ledger, sensor_id: str, written: list[Span]) -> Recent | None:
    """The copy of the newest samples, up to the first that may have changed."""
    if (record := ledger.shelf("recent", sensor_id).get(0)) is None:
        return None
    start, end = record["span"]
    end = min([end] + [span[0] for span in written if span[1] > start])
    return Recent((start, end), record["block"].tobytes())


def keep_recent(ledger: Ledger, sensor_id: str, recent: Recent | None) -> None:
    shelf = ledger.shelf("recent", sensor_id)
    if recent is None:
        shelf.delete()
    else:
        shelf.put(0, {"span": recent.span, "block": np.frombuffer(recent.block, np.uint8)})
