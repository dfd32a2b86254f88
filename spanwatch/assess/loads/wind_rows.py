"""An anemometer's samples as rows of sums, which the ledger keeps by UTC day.

A ten-minute or longer record stays a row of its own. Faster samples make one row in each window.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.assess.loads.rules import ERROR_CODE, EXCLUDED, FLAGS, USED, Screen
from spanwatch.schemas.arrays import Floats, Ints, Mask
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.sensors import ROLES
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS
from spanwatch.store.archive import Archive, Span
from spanwatch.store.ledger import Shelf

HIGHEST_SPEED_MS = 90.0  # also leaves out 99.0, which many loggers write for a missing speed
_GUST_NS = 3 * SECOND_NS
_APART_NS = 540 * SECOND_NS  # stamps this far apart are records of their own
_VANE_MS = 1e-9  # the weight of a direction that has no speed, or a calm one
_MERGERS: dict[str, np.ufunc] = {
    "first_ns": np.minimum,
    "last_ns": np.maximum,
    "gust": np.fmax,
    "peak": np.fmax,
    "slowest": np.fmin,
    "fastest": np.fmax,
    "mark": np.maximum,
}


@dataclass(frozen=True)
class Rows:
    """Columns of equal length, in time order. Those that are not in `_MERGERS` are sums."""

    columns: Mapping[str, Any]

    @staticmethod
    def join(parts: Iterable["Rows"]) -> "Rows":
        every = list(parts)
        rows = Rows({name: np.concatenate([p[name] for p in every]) for name in every[0].columns})
        return rows.take(np.argsort(rows["first_ns"], kind="stable"))

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["first_ns"])

    def take(self, index: Ints | Mask | slice) -> "Rows":
        return Rows({name: column[index] for name, column in self.columns.items()})

    def merged(self, group: Ints) -> "Rows":
        """One row for each run of rows that are in one group and follow each other closely."""
        starts = _starts(self["first_ns"], self["last_ns"], group)
        if len(starts) == len(self):
            return self
        merge = {name: _MERGERS.get(name, np.add).reduceat for name in self.columns}
        return Rows({name: merge[name](column, starts) for name, column in self.columns.items()})


def gather(
    archive: Archive, sensor_id: str, screen: Screen, span: Span, shelf: Shelf
) -> Iterator[int]:
    """Brings the rows of a span of whole windows up to date, and yields the days in it."""
    streams = {role: archive.samples(sensor_id, span, role) for role in ROLES["wind"]}
    for block in _in_step(streams):
        rows = _rows_of(block, screen)
        days = rows["first_ns"] // DAY_NS
        for day in np.unique(days).tolist():
            new, old = rows.take(days == day), shelf.get(day)
            shelf.put(day, (_renewed(Rows(old), new) if old else new).columns)
            yield day


def _renewed(old: Rows, new: Rows) -> Rows:
    """A window keeps its old rows if the archive now holds less of it than they do."""
    windows = [rows["first_ns"] % DAY_NS // WINDOW_NS for rows in (old, new)]
    before, now = (
        np.bincount(each, rows["stored"], DAY_NS // WINDOW_NS)
        for each, rows in zip(windows, (old, new), strict=True)
    )
    lost = now < before
    return Rows.join([old.take(lost[windows[0]]), new.take(~lost[windows[1]])])


_Block = dict[str, tuple[Ints, Floats]]


def _in_step(streams: dict[str, Iterator[Samples]]) -> Iterator[_Block]:
    """The roles' stamps and values together, in whole windows and in bounded memory."""
    held: _Block = {role: (np.empty(0, np.int64), np.empty(0)) for role in streams}
    reached = dict.fromkeys(streams, -(1 << 63))
    while reached:
        role = min(reached, key=reached.__getitem__)
        if (piece := next(streams[role], None)) is None:
            del reached[role]
        else:
            time_ns, values = held[role]
            held[role] = np.append(time_ns, piece.time_ns), np.append(values, piece.values)
            reached[role] = int(piece.time_ns[-1]) // WINDOW_NS * WINDOW_NS
        end_ns = min(reached.values(), default=(1 << 63) - 1)
        cuts = {role: int(np.searchsorted(held[role][0], end_ns)) for role in held}
        if any(cuts.values()):
            yield {role: (t[: cuts[role]], v[: cuts[role]]) for role, (t, v) in held.items()}
            held = {role: (t[cuts[role] :], v[cuts[role] :]) for role, (t, v) in held.items()}


def _starts(first_ns: Ints, last_ns: Ints, group: Ints) -> Ints:
    apart = (np.diff(group) != 0) | (first_ns[1:] - last_ns[:-1] >= _APART_NS)
    return np.flatnonzero(np.append(len(group) > 0, apart))


def _rows_of(block: _Block, screen: Screen) -> Rows:
    time_ns, values, present = _aligned(block)
    speed, findings, direction = _speed_and_direction(values, present, screen)
    findings[screen.excluded(time_ns)] = EXCLUDED
    stamped = present["speed"] | present["u"] | present["v"]
    valid = stamped & (findings == USED)
    speed = np.where(valid, speed, 0.0)
    gust, sd = (_speeds(values[role], valid, screen) for role in ("gust", "sd"))
    # A vane that reports at other moments than the cups counts too.
    directed = ~np.isnan(direction) & (valid | ~stamped) & (findings != EXCLUDED)
    length = np.where(directed, np.maximum(speed, _VANE_MS), 0.0)
    bearing = np.radians(np.where(directed, direction, 0.0))
    # A stamp on a window's edge stays apart: `stamp` says later which window it belongs to.
    group = time_ns // WINDOW_NS + (time_ns - 1) // WINDOW_NS
    columns = {
        "first_ns": time_ns,
        "last_ns": time_ns,
        "mark": np.full(len(time_ns), screen.mark),
        "stored": np.sum(list(present.values()), axis=0, dtype=np.int32),
        "stamps": stamped.astype(np.int32),
        "samples": valid.astype(np.int32),
        **{flag: (stamped & (findings == n)).astype(np.int32) for n, flag in enumerate(FLAGS)},
        "speed": speed,
        "squares": speed**2,
        **dict.fromkeys(("slowest", "fastest"), np.where(valid, speed, np.nan)),
        "with_sd": (~np.isnan(sd)).astype(np.int32),
        "variance": np.nan_to_num(sd) ** 2,
        "east": length * np.sin(bearing),
        "north": length * np.cos(bearing),
        "gust": gust,
        "peak": _running_means(time_ns, speed, valid, group),
    }
    return Rows(columns).merged(group)


def _aligned(block: _Block) -> tuple[Ints, dict[str, Floats], dict[str, Mask]]:
    """Every stamp, with each role's value there (or NaN) and whether it has one stored."""
    stamps = [time_ns for time_ns, _ in block.values() if len(time_ns)]
    alike = all(np.array_equal(stamps[0], other) for other in stamps[1:])
    time_ns = stamps[0] if alike else np.unique(np.concatenate(stamps))
    values = {role: np.full(len(time_ns), np.nan) for role in block}
    present = {role: np.zeros(len(time_ns), bool) for role in block}
    for role, (own_ns, own) in block.items():
        at = slice(None) if len(own_ns) == len(time_ns) else np.searchsorted(time_ns, own_ns)
        values[role][at], present[role][at] = own, True
    return time_ns, values, present


def _speed_and_direction(
    values: Mapping[str, Floats], present: Mapping[str, Mask], screen: Screen
) -> tuple[Floats, Ints, Floats]:
    """In m/s, with its findings, and in degrees. `u` blows to the east and `v` to the north."""
    findings = screen.findings(values["speed"], screen.factor, HIGHEST_SPEED_MS)
    speed = np.where(findings == USED, values["speed"], 0.0) * screen.factor
    direction = values["direction"]
    possible = (direction >= -180) & (direction <= 360) & ~np.isin(direction, screen.missing)
    direction = np.where(possible, direction, np.nan)
    if not (present["u"] | present["v"]).any():
        return speed, findings, direction
    u, v = (values[role] * np.sign(screen.factor) for role in ("u", "v"))
    size = np.hypot(u, v)
    of_vector = screen.findings(size, abs(screen.factor), HIGHEST_SPEED_MS)
    of_vector[np.isin(values["u"], screen.missing) | np.isin(values["v"], screen.missing)] = (
        ERROR_CODE
    )
    sound = of_vector == USED
    by_vector = (findings != USED) & (sound | ~present["speed"])
    points = np.isnan(direction) & sound & (size > 0)
    return (
        np.where(by_vector, np.where(sound, size, 0.0) * abs(screen.factor), speed),
        np.where(by_vector, of_vector, findings),
        np.where(points, np.degrees(np.arctan2(-u, -v)), direction),
    )


def _speeds(values: Floats, valid: Mask, screen: Screen) -> Floats:
    """Gusts or standard deviations in m/s, with NaN for any that cannot be used."""
    with np.errstate(over="ignore"):
        speeds = values * abs(screen.factor)
    sound = valid & (speeds >= 0) & (speeds <= HIGHEST_SPEED_MS) & ~np.isin(values, screen.missing)
    return np.where(sound, speeds, np.nan)


def _running_means(time_ns: Ints, speed: Floats, valid: Mask, group: Ints) -> Floats:
    """The mean of the three seconds up to each valid sample, where its group holds them all."""
    start = np.searchsorted(time_ns, time_ns - _GUST_NS, side="right")
    sums, counts = (np.append(0, np.cumsum(each)) for each in (speed, valid))
    means = (sums[1:] - sums[start]) / np.maximum(counts[1:] - counts[start], 1)
    whole = (start > 0) & (group[start - 1] == group)
    return np.where(valid & whole, means, np.nan)
