"""The ten-minute windows of a stress or temperature sensor, and of its suspenders.

Today changes at every tick, but mostly in its last windows. So the sums of its settled windows are
remembered, and while these and the last windows add up to the day's own sums, only those are sent.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from spanwatch.assess.publishing.measurements import SENSOR_WINDOWS, STRESS_WINDOWS, Row
from spanwatch.assess.publishing.publisher import Publisher
from spanwatch.assess.stress.cleaning import LEFT_OUT
from spanwatch.assess.stress.rollup import Books, Rollup
from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.window import Window, windows_of
from spanwatch.fatigue.spectrum import equivalent_range_mpa
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.times import WINDOWS_PER_DAY
from spanwatch.store.ledger import Ledger

_OPEN_WINDOWS = 2  # new samples also reach back into the window before theirs
_ROUNDING = 1e-12


def publish_signal_day(
    publisher: Publisher, ledger: Ledger, rules: Rules, day: int, notes: dict[str, Any]
) -> None:
    sensor_id, end = rules.sensor.id, (day + 1) * WINDOWS_PER_DAY
    settled = notes.setdefault("settled", {})
    whole_day = (day * WINDOWS_PER_DAY, [0.0] * 4)
    first, before = settled.get(str(day), whole_day)
    windows = _windows(ledger, sensor_id, first, end)
    if str(day) in settled and not _adds_up(ledger, rules, day, before + _sums(windows)):
        first, before = whole_day
        windows = _windows(ledger, sensor_id, first, end)

    rows = {window.number: _sensor_row(window) for window in windows}
    publisher.replace(SENSOR_WINDOWS, sensor_id, rows, (first, end))
    for track in rules.tracks:
        since = first if track.since_window is None else track.since_window
        rows = {w.number: _stress_row(w, track, rules) for w in windows if w.number >= since}
        publisher.replace(STRESS_WINDOWS, track.suspender.id, rows, (first, end))

    if windows:
        still_open = windows[-_OPEN_WINDOWS:][0].number
        settled[str(day)] = still_open, (before + _sums(windows[:-_OPEN_WINDOWS])).tolist()
    for old in sorted(settled, key=int)[:-2]:
        del settled[old]


def _windows(ledger: Ledger, sensor_id: str, first: int, end: int) -> list[Window]:
    records = windows_of(ledger, sensor_id).items(first, end)
    return [Window.from_record(record) for _, record in records]


def _rejected(flags: dict[str, int]) -> int:
    return sum(flags.get(flag, 0) for flag in LEFT_OUT)


def _sums(windows: Sequence[Window]) -> Floats:
    """Values left out, valid samples, their sum, and their squares about each window's mean."""
    rows = [(_rejected(w.flags), w.samples, w.samples * w.mean, w.squares) for w in windows]
    sums: Floats = np.array(rows, dtype=np.float64).reshape(-1, 4).sum(axis=0)
    return sums


def _adds_up(ledger: Ledger, rules: Rules, day: int, sums: Floats) -> bool:
    """Only a suspender's roll-up has these sums. A sensor with none is sent a day at a time."""
    days = (Books.of(ledger, "suspender", t.suspender.id).days.get(day) for t in rules.tracks)
    rollup = next((Rollup.from_record(record) for record in days if record), None)
    if rollup is None or rollup.wear is None:
        return False
    _, samples, total, squares, _ = rollup.wear.recent.days.sums[0].tolist()
    wanted = (_rejected(rollup.coverage.flags), samples, total, squares)
    slack = _ROUNDING * math.sqrt(samples * squares)  # for a total near zero
    return all(
        math.isclose(*pair, rel_tol=_ROUNDING, abs_tol=slack)
        for pair in zip(sums.tolist(), wanted, strict=True)
    )


def _sensor_row(window: Window) -> Row:
    counts = {"samples": window.samples, "rejected": _rejected(window.flags)}
    values = {"lowest": window.lowest, "mean": window.mean, "highest": window.highest}
    return counts | values if window.samples else counts


def _stress_row(window: Window, track: Track, rules: Rules) -> Row:
    """Counted on its own: the few cycles that span windows are only in the daily figures."""
    if window.cycles is None:
        return {}
    counting = track.counting
    cycles, moment, damage = window.cycles.sums(counting).tolist()
    mpa_per_value = math.copysign(counting.mpa_per_value, rules.sensor.scale)
    extremes_mpa = window.lowest * mpa_per_value, window.highest * mpa_per_value
    return {
        "lowest_mpa": min(extremes_mpa),
        "mean_mpa": window.mean * mpa_per_value,
        "highest_mpa": max(extremes_mpa),
        "max_range_mpa": window.cycles.largest_range * counting.mpa_per_value,
        "equivalent_range_mpa": equivalent_range_mpa(moment, cycles, counting.curve.m) or 0.0,
        "cycles": cycles,
        "damage": damage,
    }
