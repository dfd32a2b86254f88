"""One suspender's cycles over a day, or over all days up to one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.assess.stress.conditions import Conditions
from spanwatch.assess.stress.recent_days import RecentDays, recent_days
from spanwatch.assess.stress.rod import RodRecord, rod_record
from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.window import Window
from spanwatch.fatigue.cycles import Cycles, merged
from spanwatch.fatigue.rainflow import half_cycles
from spanwatch.fatigue.spectrum import RANGE_BITS, histogram
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats

_CELL_SHIFT = 11 + RANGE_BITS


@dataclass(frozen=True, eq=False)
class Wear:
    cycles: Cycles
    without_spikes: Cycles | None
    cell_sums: Tally
    """By wind and traffic cell: `Counting.sums` of its windows, each counted on its own, then
    their samples, and the sum over those of `Conditions.speed_power`."""
    cell_bins: Tally
    """The histograms of the same."""
    scatter: Floats
    """Sums over days of 1, t, d, t², t·d and d², with t their valid seconds and d their damage."""
    recent: RecentDays
    rod: RodRecord | None

    def then(self, later: "Wear", track: Track, rules: Rules) -> "Wear":
        cycles, without_spikes = _merged_both_ways([self, later], track, rules)
        return Wear(
            cycles,
            without_spikes,
            Tally.merge([self.cell_sums, later.cell_sums]),
            Tally.merge([self.cell_bins, later.cell_bins]),
            self.scatter + later.scatter,
            self.recent.then(later.recent),
            self.rod.then(later.rod) if self.rod and later.rod else self.rod or later.rod,
        )

    def histogram_of(self, cell: int) -> Tally:
        bins = self.cell_bins.where(self.cell_bins.keys >> _CELL_SHIFT == cell)
        return Tally(bins.keys - (cell << _CELL_SHIFT), bins.sums)

    def to_record(self) -> dict[str, Any]:
        parts = {key: getattr(self, key) for key in _PARTS}
        return vars(self) | {key: part and vars(part) for key, part in parts.items()}

    @staticmethod
    def from_record(record: dict[str, Any]) -> "Wear":
        parts = {key: record[key] and kind(**record[key]) for key, kind in _PARTS.items()}
        return Wear(**record | parts)


_PARTS = {"cycles": Cycles, "without_spikes": Cycles, "recent": RecentDays, "rod": RodRecord}


def day_wear(
    windows: Sequence[Window], seconds: float, track: Track, rules: Rules, conditions: Conditions
) -> Wear | None:
    """Of one day's windows and its valid time; None if they hold no valid sample."""
    windows = [window for window in windows if window.cycles]
    counts = [window.cycles for window in windows if window.cycles]
    if not counts:
        return None
    cycles, without_spikes = _merged_both_ways(windows, track, rules)
    cells = np.array([conditions.cell(window.number) for window in windows])
    sums = np.array([each.sums(track.counting) for each in counts])
    samples = np.array([window.samples for window in windows], np.float64)
    powers = np.array([conditions.speed_power(window.number) for window in windows])
    damage = cycles.sums(track.counting)[2]
    return Wear(
        cycles,
        without_spikes,
        Tally.of(cells, *sums.T, samples, samples * powers),
        Tally.merge(
            _cell_histogram([counts[i] for i in np.flatnonzero(cells == cell)], cell)
            for cell in set(cells.tolist())
        ),
        np.array([1, seconds, damage, seconds**2, seconds * damage, damage**2]),
        recent_days(windows, sums[:, 2]),
        rod_record(windows, track, rules),
    )


def _cell_histogram(counts: Sequence[Cycles], cell: int) -> Tally:
    halves = np.concatenate([half_cycles(each.residue) for each in counts])
    bins = Tally.merge([histogram(halves, 0.5), *(each.bins for each in counts)])
    return Tally(bins.keys + (cell << _CELL_SHIFT), bins.sums)


def _merged_both_ways(
    parts: Sequence[Window | Wear], track: Track, rules: Rules
) -> tuple[Cycles, Cycles | None]:
    """The count as it is and, if any part has spikes, without them."""
    pairs = [(part.cycles, part.without_spikes) for part in parts if part.cycles]
    cycles = merged([counted for counted, _ in pairs], track.counting, rules.breaks_ns)
    if not any(without for _, without in pairs):
        return cycles, None
    despiked = [without or counted for counted, without in pairs]
    return cycles, merged(despiked, track.counting, rules.breaks_ns)
