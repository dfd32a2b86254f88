"""Recounts the stored samples with the `rainflow` package, and compares with the ledger."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

import numpy as np
import rainflow
from typing_extensions import TypedDict

from spanwatch.assess.stress import planning
from spanwatch.assess.stress.cleaning import Stretch, clean
from spanwatch.assess.stress.jobs import is_whole, windows_in
from spanwatch.assess.stress.rollup import Books
from spanwatch.assess.stress.rules import Rules, Track, all_rules
from spanwatch.assess.stress.window import Window, windows_of
from spanwatch.fatigue.cycles import Cycles, merged
from spanwatch.schemas.config import Config
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.times import LATEST_NS, WINDOW_NS
from spanwatch.store.archive import Archive
from spanwatch.store.ledger import Ledger
from spanwatch.store.opening import open_archive
from spanwatch.store.spans import ALL_TIME

TOLERANCE = 1e-9


class Count(TypedDict):
    cycles: float
    max_range_mpa: float
    damage_measured: float


class Finding(TypedDict):
    agrees: bool
    samples: int
    windows_without_samples: int
    """Their samples are gone, so they are left out of both counts."""
    ledger: Count
    rainflow: Count


def audit(config: Config, progress: Progress = no_progress) -> dict[str, Finding]:
    """By suspender, for those that have a sensor."""
    with Ledger(config.store.path) as ledger, open_archive(config) as archive, ledger.reading():
        return {
            track.suspender.id: _Audit(archive, ledger, rules, track, progress).finding()
            for rules in all_rules(config).values()
            for track in rules.tracks
        }


class _Audit:
    def __init__(
        self, archive: Archive, ledger: Ledger, rules: Rules, track: Track, progress: Progress
    ) -> None:
        self._archive, self._ledger, self._progress = archive, ledger, progress
        self._rules, self._track = rules, track
        self._total = Books.of(ledger, "suspender", track.suspender.id).total()
        self._seen: list[int] = []
        self._samples = 0

    def finding(self) -> Finding:
        recount = self._recount()
        shelf, since = windows_of(self._ledger, self._rules.sensor.id), self._track.since_window
        counted = shelf.keys() if since is None else shelf.keys(since)
        gone = set(counted) - set(self._seen)
        wear = self._total.wear if self._total else None
        kept = self._merged(sorted(set(counted) - gone)) if gone else wear and wear.cycles
        stored: Count = {"cycles": 0.0, "max_range_mpa": 0.0, "damage_measured": 0.0}
        if kept:
            stored["cycles"], _, stored["damage_measured"] = kept.sums(
                self._track.counting
            ).tolist()
            stored["max_range_mpa"] = kept.largest_range * self._track.counting.mpa_per_value
        pairs = zip(stored.values(), recount.values(), strict=True)
        return {
            "agrees": all(math.isclose(a, b, rel_tol=TOLERANCE) for a, b in pairs),  # type: ignore[arg-type]
            "samples": self._samples,
            "windows_without_samples": len(gone),
            "ledger": stored,
            "rainflow": recount,
        }

    def _recount(self) -> Count:
        counting, breaks_ns = self._track.counting, self._rules.breaks_ns
        result: Count = {"cycles": 0.0, "max_range_mpa": 0.0, "damage_measured": 0.0}
        for _, stretches in groupby(
            self._stretches(), lambda each: sum(at <= each.time_ns[0] for at in breaks_ns)
        ):
            found = rainflow.extract_cycles(_values(stretches))
            while rows := [(cycle[0], cycle[2]) for cycle in islice(found, 100_000)]:
                ranges, counts = np.array(rows).T
                range_mpa = ranges * counting.mpa_per_value
                counts *= (range_mpa > 0) & (range_mpa >= counting.cutoff_mpa)
                result["cycles"] += float(counts.sum())
                result["max_range_mpa"] = max(result["max_range_mpa"], float(range_mpa.max()))
                result["damage_measured"] += counting.curve.damage(range_mpa, counts)
        return result

    def _stretches(self) -> Iterator[Stretch]:
        """What is to be counted, cleaned as the assessment cleans it, a window at a time."""
        rules, since = self._rules, self._track.since_window
        start_ns = ALL_TIME[0] if since is None else since * WINDOW_NS
        # What a running service has stored since the assessment is not in the ledger yet.
        end_ns = self._total.coverage.last_ns + 1 if self._total else LATEST_NS
        spans = planning.spans_with_samples(self._archive, rules.sensor.id, [(start_ns, end_ns)])
        jobs = planning.jobs_for(self._ledger, rules, spans, [], remote=False)
        for done, job in enumerate(jobs):
            self._progress(f"Recounting {self._track.suspender.id}", done, len(spans))
            needed = (job.span[0] - rules.reach_ns, min(job.span[1] + rules.reach_ns, end_ns))
            pieces = self._archive.samples(rules.sensor.id, needed)
            for number, around in windows_in(pieces, job.span, rules.reach_ns):
                cleaned = clean(around, number, rules, job.drift)
                if is_whole(cleaned, job.known.get(number), rules):
                    self._seen.append(number)
                    self._samples += sum(len(each.values) for each in cleaned.counted)
                    yield from cleaned.counted

    def _merged(self, numbers: list[int]) -> Cycles | None:
        shelf, total = windows_of(self._ledger, self._rules.sensor.id), None
        for number in numbers:
            if cycles := Window.from_record(shelf.get(number)).cycles:
                parts = [total, cycles] if total else [cycles]
                total = merged(parts, self._track.counting, self._rules.breaks_ns)
        return total


def _values(stretches: Iterable[Stretch]) -> Iterator[float]:
    """The last comes twice: the package misses the only range of a series of two."""
    last: list[float] = []
    yield from chain.from_iterable((last := each.values.tolist()) for each in stretches)
    yield from last[-1:]
