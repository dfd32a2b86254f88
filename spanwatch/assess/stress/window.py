"""The summary of one sensor's ten minutes: all that is needed once the samples are gone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from spanwatch.assess.stress.cleaning import Cleaned, Stretch
from spanwatch.assess.stress.rules import Rules
from spanwatch.fatigue.cycles import Cycles, count
from spanwatch.fatigue.intervals import UNCOVERED, spacings_of, tally_intervals
from spanwatch.fatigue.quality import top_levels
from spanwatch.fatigue.spectrum import RANGE_BITS
from spanwatch.fatigue.tally import Tally
from spanwatch.fatigue.vibration import Peak, dominant_peak
from spanwatch.store.ledger import Ledger, Shelf

# The groups of a window's intervals. Its first and last runs of one value are kept apart, since
# the neighbouring windows may show them to be part of a stuck gauge's run.
BODY, HEAD, TAIL = 0, 1, 2
_DOUBLINGS_KEPT = 10


class Run(NamedTuple):
    """Valid samples of one value in a row."""

    value: float
    samples: int


@dataclass(frozen=True, eq=False)
class Window:
    """Values are in the sensor's stored unit. What needs a valid sample is empty without one."""

    number: int
    first_ns: int
    last_ns: int
    stamps: int
    ends_valid: bool
    intervals: Tally
    flags: dict[str, int]
    settings: dict[str, Any]
    """`Rules.signal_settings` and `Rules.period_settings`, when it was counted."""
    samples: int = 0
    cycles: Cycles | None = None
    without_spikes: Cycles | None = None
    lowest: float = 0.0
    mean: float = 0.0
    highest: float = 0.0
    squares: float = 0.0
    """The sum of squares about the mean."""
    head: Run = field(default=Run(0.0, 0))
    tail: Run = field(default=Run(0.0, 0))
    stored_mean: float = 0.0
    top: Sequence[list[float]] = ()
    bottom: Sequence[list[float]] = ()
    """`top_levels` of the negated values."""
    peak: Peak | None = None
    spacings: Tally | None = None
    """The intervals between its valid samples, where they are not those between its stamps."""

    @property
    def flat(self) -> bool:
        """It has no two valid samples that differ. All of them are then its head."""
        return self.head.samples == self.samples

    def to_record(self) -> dict[str, Any]:
        counts = {"cycles": self.cycles, "without_spikes": self.without_spikes}
        return vars(self) | {key: cycles and vars(cycles) for key, cycles in counts.items()}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Window":
        for key in ("cycles", "without_spikes"):
            record[key] = record[key] and Cycles(**record[key])
        record["head"], record["tail"] = Run(*record["head"]), Run(*record["tail"])
        record["peak"] = record["peak"] and Peak(*record["peak"])
        return Window(**record)


def windows_of(ledger: Ledger, sensor_id: str) -> Shelf:
    """A sensor's window records, by window number."""
    return ledger.shelf("windows", sensor_id)


def summarise(cleaned: Cleaned, number: int, rules: Rules) -> Window:
    time_ns, valid = cleaned.time_ns, cleaned.valid
    stored = cleaned.stored if valid.all() else cleaned.stored[valid]
    head, tail = _leading_run(stored), _leading_run(stored[::-1])
    groups = np.full(len(stored), BODY)
    groups[len(stored) - tail.samples :] = TAIL
    groups[: head.samples] = HEAD
    if len(stored) < len(valid):
        groups, of_valid = np.full(len(valid), UNCOVERED), groups
        groups[valid] = of_valid
    window = Window(
        number,
        int(time_ns[0]),
        int(time_ns[-1]),
        len(time_ns),
        bool(valid[-1]),
        tally_intervals(np.diff(time_ns), groups[:-1]),
        cleaned.flags,
        rules.signal_settings() | rules.period_settings(number),
    )
    if not cleaned.counted:
        return window
    values = np.concatenate([stretch.values for stretch in cleaned.counted])
    mean = float(values.mean())
    return replace(
        window,
        samples=len(values),
        cycles=_count(cleaned.counted, rules),
        without_spikes=_count(cleaned.without_spikes, rules) if cleaned.without_spikes else None,
        lowest=float(values.min()),
        mean=mean,
        highest=float(values.max()),
        squares=float(np.square(values - mean).sum()),
        head=head,
        tail=tail,
        stored_mean=float(stored.mean()),
        top=top_levels(stored),
        bottom=top_levels(-stored),
        peak=dominant_peak(time_ns[valid], values) if rules.watches_vibration else None,
        spacings=None if valid.all() else spacings_of(np.diff(time_ns[valid])),
    )


def _leading_run(values: np.ndarray) -> Run:
    if len(values) == 0:
        return Run(0.0, 0)
    if len(values) > 1 and values[1] != values[0]:
        return Run(float(values[0]), 1)
    return Run(float(values[0]), int((values != values[0]).argmax()) or len(values))


def _count(stretches: list[Stretch], rules: Rules) -> Cycles:
    first_ns, last_ns = int(stretches[0].time_ns[0]), int(stretches[-1].time_ns[-1])
    cycles = count([stretch.values for stretch in stretches], first_ns, last_ns, rules.countings)
    bins = cycles.bins
    if len(bins.keys) and bins.keys[0] < (least := bins.keys[-1] - (_DOUBLINGS_KEPT << RANGE_BITS)):
        # Ranges a thousand times below the window's largest share one bin, to keep it small.
        return replace(cycles, bins=Tally.of(np.maximum(bins.keys, least), *bins.sums.T))
    return cycles
