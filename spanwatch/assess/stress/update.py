"""Brings the ledger's stress windows and roll-ups up to date with the archive and the settings.

Every step may be repeated, and what is still to do is in the ledger at each commit. So after a
crash the next assessment finishes the job.
"""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from spanwatch.assess.stress import planning
from spanwatch.assess.stress.conditions import Conditions
from spanwatch.assess.stress.drift import span_affected
from spanwatch.assess.stress.jobs import Job, Outcome, Runner
from spanwatch.assess.stress.retention import note_counted
from spanwatch.assess.stress.rollup import Books, roll_up, stale_days
from spanwatch.assess.stress.rules import Rules
from spanwatch.assess.stress.stuck import neighbours
from spanwatch.assess.stress.window import windows_of
from spanwatch.schemas.config import Config
from spanwatch.schemas.progress import Progress
from spanwatch.schemas.times import WINDOWS_PER_DAY
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Ledger
from spanwatch.store.spans import ALL_TIME

_SETTINGS = "stress settings"
_COMMIT_EVERY_S = 5


class StressUpdate:
    """One assessment's work on the stress sensors, inside the ledger's transaction."""

    def __init__(
        self, config: Config, rules: Mapping[str, Rules], ledger: Ledger, progress: Progress
    ) -> None:
        self._rules, self._ledger, self._progress = rules, ledger, progress
        self._remote = config.influxdb is not None
        self._committed_at = time.monotonic()

    def forget_settings(self) -> None:
        """Has every sensor counted and rolled up anew, also if this assessment is cut short."""
        self._ledger.put(_SETTINGS, {})

    def note_new_cells(self, days: Iterable[int]) -> None:
        """Marks the days whose wind and traffic cells have changed."""
        for sensor_id, rules in self._rules.items():
            windows = windows_of(self._ledger, sensor_id)
            for day in days if rules.tracks else ():
                first, end = day * WINDOWS_PER_DAY, (day + 1) * WINDOWS_PER_DAY
                touched = windows.keys(first, end, limit=1)
                if rules.quiet_ns:  # the day's silence belongs to the window that ends it
                    touched += windows.keys(end, limit=1)
                for window in touched:
                    stale_days(self._ledger, sensor_id).put(window // WINDOWS_PER_DAY)

    def recount(
        self, archive: Archive, written: Mapping[str, list[Span]] | None, runner: Runner
    ) -> None:
        """Counts the windows whose samples or settings changed; with None, all of them."""
        old: dict[str, Any] = self._ledger.get(_SETTINGS) or {}
        new = {sensor_id: planning.settings_of(rules) for sensor_id, rules in self._rules.items()}
        if old != new:
            self._start_anew([name for name in new if old.get(name) != new[name]], new)
        writes = {name: [ALL_TIME] if written is None else written.get(name, []) for name in new}
        writes |= {name: [ALL_TIME] for name in new if name not in old}
        changed = {n: writes[n] + planning.spans_unsettled(old.get(n), new[n]) for n in new}
        compensated = {n: c for n, rules in self._rules.items() if (c := rules.sensor.compensation)}
        # A reference is counted before the sensors that it compensates.
        first = {name: spans for name, spans in changed.items() if name not in compensated}
        counted = self._count(archive, first, writes, runner)
        for name, compensation in compensated.items():
            reference = windows_of(self._ledger, compensation.sensor)
            changed[name] += [span_affected(reference, s) for s in counted[compensation.sensor]]
        self._count(archive, {name: changed[name] for name in compensated}, writes, runner)
        if old != new:
            self._ledger.put(_SETTINGS, new)

    def roll_up(self) -> None:
        conditions = Conditions(self._ledger)
        total = sum(len(stale_days(self._ledger, name).keys()) for name in self._rules)
        done = iter(range(1, total + 1))
        for rules in self._rules.values():
            roll_up(
                self._ledger, rules, conditions, lambda: self._step("Adding up", next(done), total)
            )

    def _start_anew(self, names: list[str], new: dict[str, Any]) -> None:
        """Forgets these sensors' settings until their recount is done, and their roll-ups."""
        self._ledger.put(_SETTINGS, {name: new[name] for name in new if name not in names})
        for name in names:
            for track in self._rules[name].tracks:
                Books.of(self._ledger, "suspender", track.suspender.id).clear()
            self._mark(name, Books.of(self._ledger, "sensor", name).days.keys())

    def _count(
        self,
        archive: Archive,
        changed: Mapping[str, list[Span]],
        writes: Mapping[str, list[Span]],
        runner: Runner,
    ) -> dict[str, list[Span]]:
        windows = {n: planning.whole_windows(changed[n], self._rules[n].reach_ns) for n in changed}
        plan = {name: planning.spans_with_samples(archive, name, windows[name]) for name in changed}
        jobs = (
            job
            for name, spans in plan.items()
            for job in planning.jobs_for(
                self._ledger, self._rules[name], spans, writes[name], remote=self._remote
            )
        )
        total = sum(map(len, plan.values()))
        for done, (job, outcome) in enumerate(runner(jobs, total), 1):
            self._keep(job, outcome)
            self._step("Counting cycles", done, total)
        return windows

    def _keep(self, job: Job, outcome: Outcome) -> None:
        name = job.rules.sensor.id
        if job.wants_recent:
            planning.keep_recent(self._ledger, name, outcome.recent)
        shelf, set_aside = windows_of(self._ledger, name), self._ledger.shelf("set aside", name)
        for number, samples in outcome.set_aside.items():
            set_aside.put(number, samples)
        if not outcome.windows:
            return
        first, last = outcome.windows[0].number, outcome.windows[-1].number
        for window in outcome.windows:
            shelf.put(window.number, window.to_record())
        for number in set(set_aside.keys(first, last + 1)) & {w.number for w in outcome.windows}:
            set_aside.delete(number, number + 1)
        touched = [
            *neighbours(shelf, first, backwards=True),
            *outcome.windows,
            *neighbours(shelf, last + 1, backwards=False),
        ]
        self._mark(name, {window.number // WINDOWS_PER_DAY for window in touched})
        note_counted(self._ledger, name, first)

    def _mark(self, sensor_id: str, days: Iterable[int]) -> None:
        for day in days:
            stale_days(self._ledger, sensor_id).put(day)
            if self._remote:
                self._ledger.shelf("unpublished", sensor_id).put(day)

    def _step(self, task: str, done: int, total: int) -> None:
        if time.monotonic() - self._committed_at > _COMMIT_EVERY_S:
            self._ledger.checkpoint()
            self._committed_at = time.monotonic()
        self._progress(task, done, total)
