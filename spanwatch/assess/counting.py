"""The cycles and the damage of one file, with no archive and in flat memory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from spanwatch.assess.conversion import Conversion
from spanwatch.fatigue import catalogue
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.cycles import Counting
from spanwatch.fatigue.rainflow import close_cycles, half_cycles
from spanwatch.fatigue.spectrum import equivalent_range_mpa, histogram
from spanwatch.fatigue.tally import Tally
from spanwatch.ingest.problems import FileError, Notes, NoTimeError, OrderError
from spanwatch.ingest.streaming import Signals
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.reading import NO_SETTINGS, Reading
from spanwatch.schemas.status import PLAUSIBLE_RANGE_MPA

DEFAULT_CURVE = "m=3,a=7.99e12"  # suspender wire, after Wu et al. 2019
_AS_THE_FILE_STATES = Conversion()
_FAINTEST_MPA, _BREAKING_MPA = PLAUSIBLE_RANGE_MPA


@dataclass(frozen=True)
class ChannelCount:
    """A figure that no data supports, or that needs a scale nobody gave, is None."""

    samples: int
    rejected: int
    cycles: float | None
    max_range_mpa: float | None
    equivalent_range_mpa: float | None
    damage: float | None
    below_threshold: bool | None  # on a curve with a constant-amplitude threshold
    mpa_per_value: float | None
    histogram: Tally  # of the ranges in MPa: see fatigue.spectrum


@dataclass(frozen=True)
class FileCount:
    channels: Mapping[str, ChannelCount]
    curve: Curve
    cutoff_mpa: float
    notes: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        keys = [each.name for each in fields(ChannelCount) if each.name != "histogram"]
        return {
            "channels": {
                name: {key: getattr(channel, key) for key in keys}
                for name, channel in self.channels.items()
            },
            "curve": {"name": self.curve.name, "edition": self.curve.edition},
            "cutoff_mpa": self.cutoff_mpa,
            "notes": list(self.notes),
        }


class _Counter:
    """One channel so far. Its residue joins each stretch of values to the next."""

    def __init__(self, mpa_per_value: float | None, curve: Curve, cutoff_mpa: float) -> None:
        self._mpa_per_value, self._curve = mpa_per_value, curve
        self._cutoff_mpa = cutoff_mpa if mpa_per_value else 0.0
        self._of_counted_mpa = Counting(1.0, 0.0, curve)
        self._residue: Floats = np.empty(0)
        self._histogram = Tally.empty(2)
        self._samples = self._rejected = 0
        self._sums, self._largest_mpa = np.zeros(3), 0.0

    def add(self, values: Floats) -> None:
        missing = np.isnan(values)
        rejected = int(np.count_nonzero(missing))
        self._rejected += rejected
        self._samples += len(values) - rejected
        inner, residue = close_cycles(values[~missing] if rejected else values)
        joining, self._residue = close_cycles(np.concatenate([self._residue, residue]))
        self._tally(np.concatenate([inner, joining]), 1.0)

    def _tally(self, ranges: Floats, cycles: float) -> None:
        ranges_mpa = ranges * (self._mpa_per_value or 1.0)
        self._largest_mpa = max(self._largest_mpa, float(ranges_mpa.max(initial=0.0)))
        if self._cutoff_mpa:
            ranges_mpa = ranges_mpa[ranges_mpa >= self._cutoff_mpa]
        self._sums += cycles * self._of_counted_mpa.sums(ranges_mpa)
        if self._mpa_per_value and len(ranges_mpa):
            self._histogram = Tally.merge([self._histogram, histogram(ranges_mpa, cycles)])

    def finish(self) -> ChannelCount:
        self._tally(half_cycles(self._residue), 0.5)
        cycles, moment, damage = self._sums.tolist()
        is_known = bool(self._samples and self._mpa_per_value) and math.isfinite(moment)
        threshold_mpa = self._curve.threshold_mpa
        return ChannelCount(
            self._samples,
            self._rejected,
            cycles if self._samples else None,
            self._largest_mpa if is_known else None,
            equivalent_range_mpa(moment, cycles, self._curve.m) if is_known else None,
            damage if is_known and math.isfinite(damage) else None,
            self._largest_mpa < threshold_mpa if is_known and threshold_mpa else None,
            self._mpa_per_value,
            self._histogram,
        )


def count_file(
    path: Path,
    columns: Sequence[str] = (),
    conversion: Conversion = _AS_THE_FILE_STATES,
    curve: str | Curve | None = None,
    cutoff_mpa: float = 0.0,
    reading: Reading = NO_SETTINGS,
    progress: Progress = no_progress,
) -> FileCount:
    """One rainflow pass over each column, in time order where the file has a time.

    With no `columns`, every signal is counted.
    """
    if not 0 <= cutoff_mpa < math.inf:
        raise UsageError("--cutoff should be 0 or more.")
    sn_curve = catalogue.curve(DEFAULT_CURVE if curve is None else curve)

    def count(signals: Signals, *, sort: bool) -> FileCount:
        counters: dict[str, _Counter] = {}
        with np.errstate(over="ignore", invalid="ignore"):
            for name, column, values in signals.in_time_order() if sort else signals.as_written():
                if name not in counters:
                    factor = conversion.mpa_per_value(
                        column, signals.notes, is_chosen=bool(columns)
                    )
                    counters[name] = _Counter(factor, sn_curve, cutoff_mpa)
                counters[name].add(values)
            channels = {name: counter.finish() for name, counter in counters.items()}
        _remark(channels, signals.notes)
        return FileCount(channels, sn_curve, cutoff_mpa, signals.notes.sentences())

    try:
        try:
            signals = Signals(path, columns, reading, progress)
            written = count(signals, sort=False)
            if signals.is_in_order:
                return written
            return count(Signals(path, columns, reading, progress), sort=True)
        except OrderError as error:
            cause = error.cause
        except NoTimeError:
            cause = "their time cannot be read"
            written = count(
                Signals(path, columns, reading, progress, ignores_time=True), sort=False
            )
    except FileError as error:
        raise FileError(f"{path}: {error}") from None
    note = f"Its rows were counted in the file's own order, as {cause}."
    return replace(written, notes=[*written.notes, note])


def _remark(channels: Mapping[str, ChannelCount], notes: Notes) -> None:
    if not any(channel.samples for channel in channels.values()):
        raise FileError(f"has no numbers in {', '.join(map(repr, list(channels)[:5])) or 'it'}.")
    for name, channel in channels.items():
        is_known = channel.samples and channel.mpa_per_value
        if is_known and (channel.max_range_mpa is None or channel.max_range_mpa > _BREAKING_MPA):
            what = f"Channels with a range over {_BREAKING_MPA} MPa (an error code? a wrong unit?)"
            notes.count(what, 1, 0, repr(name))
        elif is_known and 0 < (channel.max_range_mpa or 0) < _FAINTEST_MPA:
            what = f"Channels with no range over {_FAINTEST_MPA} MPa (strain read as microstrain?)"
            notes.count(what, 1, 0, repr(name))
