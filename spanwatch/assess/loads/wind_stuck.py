"""Finds the runs in which an anemometer gave one speed above zero."""

from dataclasses import dataclass

import numpy as np

from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.wind_rows import Rows
from spanwatch.fatigue.tally import Tally
from spanwatch.schemas.arrays import Mask
from spanwatch.schemas.load_status import StuckRun
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, iso

_FEWEST_SAMPLES = 30
# In a real calm, cups report their calibration offset for hours.
_HIGHEST_OFFSET_MS, _LONGEST_CALM_NS = 1.0, DAY_NS
# This keeps 30 samples within the two days that are read on either side of a row.
_LONGEST_STEP_NS = 5400 * SECOND_NS
# A shorter run may be a speed that was typed in, so it is flagged and still used.
_LONGEST_USED_NS = 10 * DAY_NS
_STILL_STUCK_NS = 1 << 62
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class StuckRows:
    """The rows that are in a stuck run, and whether each is its first and its last."""

    rows: Rows
    opens: Mask
    closes: Mask

    @staticmethod
    def among(rows: Rows) -> "StuckRows":
        rows = rows.take(rows["samples"] > 0)
        speed = np.where(rows["slowest"] == rows["fastest"], rows["slowest"], np.nan)
        apart = (np.diff(speed) != 0) | (
            rows["first_ns"][1:] - rows["last_ns"][:-1] > _LONGEST_STEP_NS
        )
        opens, closes = np.append(True, apart)[: len(rows)], np.append(apart, True)[: len(rows)]
        run = np.cumsum(opens) - 1
        samples = np.bincount(run, rows["samples"])
        step_ns = (rows["last_ns"][closes] - rows["first_ns"][opens]) / np.maximum(samples - 1, 1)
        least_ns = np.where(speed[opens] < _HIGHEST_OFFSET_MS, _LONGEST_CALM_NS, WINDOW_NS)
        lasts = samples * step_ns >= least_ns * (1 - 1e-9)
        stuck = ((speed[opens] > 0) & (samples >= _FEWEST_SAMPLES) & lasts)[run]
        return StuckRows(rows.take(stuck), opens[stuck], closes[stuck])

    def summary(self, day: int) -> Summary:
        """A run can be of any length, so a day keeps only the ends that fall in it."""
        if not (own := self.rows["first_ns"] // DAY_NS == day).any():
            return Summary()
        ends = {"first_ns": own & self.opens, "last_ns": own & self.closes}
        tallies = {
            f"stuck {name}": Tally.of(self.rows[name][at], self.rows["slowest"][at])
            for name, at in ends.items()
        }
        return Summary({"stuck": float(self.rows["samples"][own].sum())}, tallies)


def _runs(total: Summary) -> list[tuple[int, int, float]]:
    """The first stamp, the last stamp and the speed of each."""
    if not total.sum("stuck"):
        return []
    first, last = total.tallies["stuck first_ns"], total.tallies["stuck last_ns"]
    return list(
        zip(first.keys.tolist(), last.keys.tolist(), first.sums[:, 0].tolist(), strict=True)
    )


def dead_spans(total: Summary) -> list[list[int]]:
    """The runs that are left out. One that goes on has no end, so that ticks do not change it."""
    return [
        [first_ns, _STILL_STUCK_NS if last_ns == total.highest["last_valid_ns"] else last_ns + 1]
        for first_ns, last_ns, _ in _runs(total)
        if last_ns - first_ns > _LONGEST_USED_NS
    ]


def stuck_runs(total: Summary) -> list[StuckRun]:
    longest = sorted(_runs(total), key=lambda run: run[0] - run[1])[:_MOST_LISTED]
    return [
        StuckRun(first=iso(a), last=iso(b), speed_ms=speed_ms, left_out=b - a > _LONGEST_USED_NS)
        for a, b, speed_ms in sorted(longest)
    ]
