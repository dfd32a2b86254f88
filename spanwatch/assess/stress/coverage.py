"""How much of a sensor's time has valid samples, and what is wrong with the rest."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spanwatch.assess.stress.conditions import Conditions
from spanwatch.assess.stress.rules import Rules
from spanwatch.assess.stress.stuck import last_group, stuck_pieces
from spanwatch.assess.stress.window import HEAD, TAIL, Window
from spanwatch.fatigue import intervals
from spanwatch.fatigue.intervals import UNCOVERED
from spanwatch.fatigue.quality import clipped_level
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.times import WINDOW_NS
from spanwatch.store.archive import Span
from spanwatch.store.spans import overlap, united


@dataclass(frozen=True, eq=False)
class Coverage:
    """Of one day, or of all days up to one. The interval before its first stamp belongs to it."""

    first_ns: int
    last_ns: int
    last_valid_ns: int | None
    samples: int
    flags: dict[str, int]
    not_applied: list[str]
    intervals: Tally
    """Grouped by cell."""
    quiet_ns: Floats
    """By cell: the silences of a triggered sensor that reach from one window into another."""
    last_cell: int
    """The cell of the one interval that the last stamp covers, or UNCOVERED."""
    spacings: Tally
    """The intervals between valid samples of one day."""

    def nominal_ns(self, rules: Rules) -> float | None:
        return rules.nominal_ns or intervals.median_ns(self.intervals)

    def seconds_by_cell(self, rules: Rules) -> Floats:
        """Valid time."""
        nominal_ns = self.nominal_ns(rules) or 0.0
        covered = intervals.covered_ns(self.intervals, nominal_ns, rules.quiet_ns) + self.quiet_ns
        if self.last_cell != UNCOVERED:
            covered[self.last_cell] += nominal_ns
        return covered / 1e9

    def then(self, later: "Coverage") -> "Coverage":
        return Coverage(
            self.first_ns,
            later.last_ns,
            self.last_valid_ns if later.last_valid_ns is None else later.last_valid_ns,
            self.samples + later.samples,
            dict(Counter(self.flags) + Counter(later.flags)),
            sorted({*self.not_applied, *later.not_applied}),
            Tally.merge([self.intervals, later.intervals]),
            self.quiet_ns + later.quiet_ns,
            later.last_cell,
            Tally.merge([self.spacings, later.spacings]),
        )


def day_coverage(
    windows: Sequence[Window], day: slice, rules: Rules, conditions: Conditions
) -> Coverage:
    """Of `windows[day]`. The windows on either side are its `neighbours`."""
    stuck = stuck_pieces(windows, rules)

    def ends_covered(index: int) -> bool:
        return windows[index].ends_valid and (index, last_group(windows[index])) not in stuck

    flags: Counter[str] = Counter()
    groups, seams, seam_cells, stuck_values = [], [], [], set()
    quiet_ns = np.zeros(UNCOVERED)
    for index, window in enumerate(windows[day], day.start):
        cell = conditions.cell(window.number)
        flags.update(window.flags)
        new_group = np.full(intervals.GROUPS, cell)
        new_group[UNCOVERED] = UNCOVERED
        for group, run in ((HEAD, window.head), (TAIL, window.tail)):
            if (index, group) in stuck:
                new_group[group] = UNCOVERED
                flags["stuck"] += run.samples
                stuck_values.add(run.value)
        groups.append(new_group[intervals.groups_of(window.intervals)])
        if index:
            seams.append(window.first_ns - windows[index - 1].last_ns)
            is_quiet = ends_covered(index - 1) and seams[-1] <= rules.quiet_ns
            seam_cells.append(cell if ends_covered(index - 1) and not is_quiet else UNCOVERED)
            if is_quiet:
                silence = windows[index - 1].last_ns, window.first_ns
                _share_out(silence, rules.excluded, conditions, quiet_ns)

    own = windows[day]
    valid = [window.cycles for window in own if window.cycles]
    flags["clipped"] = _clipped_samples([w for w in own if w.samples], stuck_values)
    between = intervals.tally_intervals(np.array(seams, np.int64), np.array(seam_cells, np.int64))
    return Coverage(
        own[0].first_ns,
        own[-1].last_ns,
        valid[-1].last_ns if valid else None,
        sum(window.samples for window in own),
        dict(+flags),
        _not_applied(own, rules),
        Tally.merge([intervals.regrouped([window.intervals for window in own], groups), between]),
        quiet_ns,
        conditions.cell(own[-1].number) if ends_covered(day.stop - 1) else UNCOVERED,
        _spacings(own),
    )


def _spacings(windows: Sequence[Window]) -> Tally:
    counts = [window.cycles for window in windows if window.cycles]
    between = [later.first_ns - earlier.last_ns for earlier, later in pairwise(counts)]
    parts = [intervals.spacings_of(np.array(between, np.int64))]
    parts += [w.intervals if w.spacings is None else w.spacings for w in windows if w.cycles]
    return intervals.regrouped(parts, [np.zeros_like(part.keys) for part in parts])


def _share_out(
    silence: Span, excluded: Sequence[Span], conditions: Conditions, quiet_ns: Floats
) -> None:
    """Gives a silence to the cells that it passes through, not to the one that ended it."""
    holes = united(span for span in excluded if overlap(span, silence))
    edges = [silence[0], *(edge for hole in holes for edge in hole), silence[1]]
    for start_ns, end_ns in zip(edges[::2], edges[1::2], strict=True):
        for number in range(start_ns // WINDOW_NS, end_ns // WINDOW_NS + 1):
            within = min(end_ns, (number + 1) * WINDOW_NS) - max(start_ns, number * WINDOW_NS)
            quiet_ns[conditions.cell(number)] += max(within, 0)


def _clipped_samples(windows: Sequence[Window], stuck_values: set[float]) -> int:
    if not windows:
        return 0
    samples = sum(window.samples for window in windows)
    mean = sum(window.stored_mean * window.samples for window in windows) / samples
    tops, bottoms = [window.top for window in windows], [window.bottom for window in windows]
    total = 0
    for sign, near, far in ((1, tops, bottoms), (-1, bottoms, tops)):
        clip = clipped_level(near, samples, sign * mean, -max(levels[0][0] for levels in far))
        if clip and sign * clip[0] not in stuck_values:
            total += clip[1]
    return total


def _not_applied(windows: Sequence[Window], rules: Rules) -> list[str]:
    """The settings that differ from those that a window was counted with."""
    signal, differing = rules.signal_settings(), set()
    for window in windows:
        has_periods = rules.excluded or rules.breaks_ns
        wanted = signal | rules.period_settings(window.number) if has_periods else signal
        if wanted != window.settings:
            keys = wanted.keys() | window.settings.keys()
            differing |= {key for key in keys if wanted.get(key) != window.settings.get(key)}
    return sorted(differing)
