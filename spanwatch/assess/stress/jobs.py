"""A job summarises one sensor's windows in one span. It needs the archive, and not the ledger."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from spanwatch.assess.stress.cleaning import Cleaned, clean
from spanwatch.assess.stress.drift import Drift
from spanwatch.assess.stress.rules import Rules
from spanwatch.assess.stress.window import Window, summarise
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.archive import Archive, Span
from spanwatch.store.blocks import decode_block, encode_block
from spanwatch.store.signals import VALUE, between, combined, standing


class Counted(NamedTuple):
    """What the ledger knows of a window's samples."""

    first_ns: int
    last_ns: int
    stamps: int
    values: int
    """The samples that are neither missing nor one of `codes`."""
    codes: list[float]

    @staticmethod
    def of(record: dict[str, Any]) -> "Counted":
        flags, stamps = record["flags"], record["stamps"]
        values = stamps - flags.get("missing", 0) - flags.get("error_code", 0)
        codes = record["settings"].get("missing", [])
        return Counted(record["first_ns"], record["last_ns"], stamps, values, codes)


@dataclass(frozen=True)
class Recent:
    """A copy of every sample in a span, as a block. It saves reading the open window back."""

    span: Span
    block: bytes


@dataclass(frozen=True)
class Job:
    rules: Rules
    span: Span
    """Whole windows."""
    known: Mapping[int, Counted]
    drift: Drift | None = None
    recent: Recent | None = None
    wants_recent: bool = False


@dataclass
class Outcome:
    windows: list[Window] = field(default_factory=list)
    set_aside: dict[int, int] = field(default_factory=dict)
    """By window: the samples now in one that has lost those which the ledger counted."""
    recent: Recent | None = None


# Takes jobs and their number, and gives each with its outcome, in order.
Runner = Callable[[Iterable[Job], int], Iterator[tuple[Job, Outcome]]]


def in_order(
    jobs: Iterable[Job], submit: Callable[[Job], Any], collect: Callable[[Any], Outcome], ahead: int
) -> Iterator[tuple[Job, Outcome]]:
    """Only a few jobs are under way at once, so memory is flat."""
    pending: deque[tuple[Job, Any]] = deque()
    for job in jobs:
        pending.append((job, submit(job)))
        if len(pending) > ahead:
            yield pending[0][0], collect(pending.popleft()[1])
    for job, future in pending:
        yield job, collect(future)


def run_job(job: Job, archive: Archive) -> Outcome:
    reach_ns, outcome = job.rules.reach_ns, Outcome()
    needed = (job.span[0] - reach_ns, job.span[1] + reach_ns)
    latest: dict[int, Samples] = {}
    for number, around in windows_in(_read(job, archive, needed), job.span, reach_ns):
        latest = dict([*latest.items(), (number, around)][-2:])
        cleaned = clean(around, number, job.rules, job.drift)
        if is_whole(cleaned, job.known.get(number), job.rules):
            outcome.windows.append(summarise(cleaned, number, job.rules))
        else:
            outcome.set_aside[number] = len(cleaned.time_ns)
    if job.wants_recent and latest:
        outcome.recent = _recent(latest, reach_ns)
    return outcome


def is_whole(cleaned: Cleaned, known: Counted | None, rules: Rules) -> bool:
    """Whether a window still holds what was counted. Neither stamps nor values ever just go."""
    if known is None:
        return True
    time_ns = cleaned.time_ns
    first, last = np.searchsorted(time_ns, np.array(known[:2]))
    present = last < len(time_ns) and (time_ns[first], time_ns[last]) == known[:2]
    codes = [code for code in known.codes if code in rules.sensor.missing]
    values = np.count_nonzero(standing(cleaned.stored[first : last + 1], codes) == VALUE)
    return bool(present and last - first + 1 >= known.stamps and values >= known.values)


def windows_in(
    pieces: Iterable[Samples], span: Span, reach_ns: int
) -> Iterator[tuple[int, Samples]]:
    """Each window of a span that holds a stamp, with its samples and those within reach of it."""
    source, start = iter(pieces), span[0]
    held = next(source, None)
    exhausted = False
    while held is not None:
        at = int(np.searchsorted(held.time_ns, start))
        number = int(held.time_ns[at]) // WINDOW_NS if at < len(held.time_ns) else None
        start = start if number is None else number * WINDOW_NS
        end = start + WINDOW_NS + reach_ns
        if start >= span[1] or (number is None and exhausted):
            return
        if number is not None and (exhausted or held.time_ns[-1] >= end):
            yield number, between(held, start - reach_ns, end)
            start += WINDOW_NS
            continue
        parts = [between(held, start - reach_ns, end)]
        for piece in source:
            parts.append(piece)
            if piece.time_ns[-1] >= end:
                break
        else:
            exhausted = True
        held = combined(parts)


def _read(job: Job, archive: Archive, needed: Span) -> Iterator[Samples]:
    sensor, (start, end) = job.rules.sensor.id, needed
    if job.recent and job.recent.span[0] <= start < job.recent.span[1]:
        until = min(job.recent.span[1], end)
        copied = between(Samples(sensor, *decode_block(job.recent.block)), start, until)
        if len(copied.time_ns):
            yield copied
        start = until
    yield from archive.samples(sensor, (start, end))


def _recent(latest: dict[int, Samples], reach_ns: int) -> Recent:
    """What the next job will need again if samples go on arriving in order."""
    signal, number = combined(list(latest.values())), max(latest)
    last_ns = int(signal.time_ns[-1])
    if number - 1 in latest and last_ns - reach_ns < number * WINDOW_NS:
        number -= 1
    span = (number * WINDOW_NS - reach_ns, last_ns + 1)
    signal = between(signal, *span)
    return Recent(span, encode_block(signal.time_ns, signal.values))
