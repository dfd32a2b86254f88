"""From the samples in and around one window to the series that is counted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spanwatch.assess.stress.drift import Drift
from spanwatch.assess.stress.rules import Rules
from spanwatch.fatigue import quality
from spanwatch.fatigue.highpass import highpass
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.times import WINDOW_NS

LEFT_OUT = ("missing", "error_code", "excluded", "out_of_range", "uncompensated", "despiked")
# Where no valid_range is given. No gauge reads this in any unit, and its powers would overflow.
_BEYOND_BELIEF = 1e15


@dataclass(frozen=True)
class Stretch:
    """Samples with no re-zeroing among them."""

    time_ns: Ints
    values: Floats


@dataclass(frozen=True)
class Cleaned:
    """One window. `time_ns`, `stored` and `valid` are for every stamp in it."""

    time_ns: Ints
    stored: Floats
    valid: Mask
    flags: dict[str, int]
    counted: list[Stretch]
    without_spikes: list[Stretch] | None
    """What `despike` would count, where that differs."""


def clean(around: Samples, window: int, rules: Rules, drift: Drift | None) -> Cleaned:
    """`around` holds the window and `rules.reach_ns` on each side of it."""
    span = np.array([window, window + 1]) * WINDOW_NS
    inside = slice(*np.searchsorted(around.time_ns, span))
    values = around.values - drift.at(around.time_ns) if drift else around.values
    valid = np.ones(len(values), np.bool_)
    flags = {}
    for flag, failing in _checks(around, values, rules):
        flags[flag] = int(np.count_nonzero(failing[inside] & valid[inside]))
        valid &= ~failing
    usable = Stretch(around.time_ns, values)
    stretches = _parted(usable if valid.all() else _select(usable, valid), rules.breaks_ns)

    despiked = []
    for stretch in stretches:
        jumps = quality.find_jumps(
            stretch.time_ns, stretch.values, rules.jump_floor, rules.jump_reach_ns
        )
        here = jumps[stretch.time_ns[jumps[:, 0]] // WINDOW_NS == window, 1]
        spike = "despiked" if rules.sensor.despike else "spike"
        for flag, kind in ((spike, quality.SPIKE), ("step", quality.STEP)):
            flags[flag] = flags.get(flag, 0) + int(np.count_nonzero(here == kind))
        if len(spikes := jumps[jumps[:, 1] == quality.SPIKE, 0]):
            if rules.sensor.despike:
                valid[np.searchsorted(around.time_ns, stretch.time_ns[spikes])] = False
            stretch = Stretch(np.delete(stretch.time_ns, spikes), np.delete(stretch.values, spikes))
        despiked.append(stretch)

    has_spikes = any(a is not b for a, b in zip(stretches, despiked, strict=True))
    return Cleaned(
        around.time_ns[inside],
        around.values[inside],
        valid[inside],
        {flag: count for flag, count in flags.items() if count},
        _filtered(despiked if rules.sensor.despike else stretches, span, rules),
        _filtered(despiked, span, rules) if has_spikes and not rules.sensor.despike else None,
    )


def _checks(around: Samples, compensated: Floats, rules: Rules) -> list[tuple[str, Mask]]:
    """Each reason to leave a sample out. A sample is counted under the first that it meets."""
    sensor, stored = rules.sensor, around.values
    checks = [("missing", np.isnan(stored))]
    if sensor.missing:
        checks.append(("error_code", np.isin(stored, sensor.missing)))
    if rules.excluded:
        excluded = np.zeros(len(stored), np.bool_)
        for first, end in np.searchsorted(around.time_ns, rules.excluded):
            excluded[first:end] = True
        checks.append(("excluded", excluded))
    lowest, highest = sensor.valid_range or (-_BEYOND_BELIEF, _BEYOND_BELIEF)
    checks.append(("out_of_range", (stored < lowest) | (stored > highest)))
    if sensor.compensation:
        checks.append(("uncompensated", np.isnan(compensated)))
    return checks


def _select(stretch: Stretch, rows: Mask | slice) -> Stretch:
    return Stretch(stretch.time_ns[rows], stretch.values[rows])


def _parted(stretch: Stretch, breaks_ns: tuple[int, ...]) -> list[Stretch]:
    cuts = [
        0,
        *np.searchsorted(stretch.time_ns, np.array(breaks_ns, np.int64)),
        len(stretch.values),
    ]
    return [_select(stretch, slice(first, end)) for first, end in pairwise(cuts) if end > first]


def _filtered(stretches: list[Stretch], span: Ints, rules: Rules) -> list[Stretch]:
    result = []
    for stretch in stretches:
        if cutoff_hz := rules.sensor.highpass_hz:
            stretch = Stretch(stretch.time_ns, highpass(stretch.time_ns, stretch.values, cutoff_hz))
        result.append(_select(stretch, slice(*np.searchsorted(stretch.time_ns, span))))
    return [stretch for stretch in result if len(stretch.values)]
