"""The scenarios of wind and traffic, and how often each occurs at a site.

A cell is one scenario: `traffic * 9 + wind`. Traffic is UNKNOWN, FREE or BUSY. Wind is UNKNOWN or
a cross-wind bin from 1 to 8, those of Wu et al. 2019, Table 2. A wind with no direction is
in the climate at its whole speed. Its stress is in the cell `UNDIRECTED + traffic`: that wind may
have blown along the deck, and would then dilute the bin of its speed.
"""

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints

UNKNOWN, FREE, BUSY = 0, 1, 2
STATES = (FREE, BUSY)
BINS = tuple(range(1, 9))
CELLS = UNDIRECTED = 27
BIN_EDGES_MS = (0.0, 0.5, 3.0, 6.0, 9.0, 12.0, 15.0, 18.0)
# The speed that stands for each bin in the paper, by the bin's number.
NOMINAL_SPEEDS_MS = (0.0, 0.0, 2.0, 4.5, 7.5, 10.5, 13.5, 16.5, 20.0)
# Speeds are averaged as sixth powers, as wind's damage grows on a slope of 3.
SPEED_ORDER = 6

_Index = TypeVar("_Index", int, Ints)


def cell_of(traffic: _Index, wind: _Index) -> _Index:
    return traffic * (len(BINS) + 1) + wind


def parts_of(cell: int) -> tuple[int, int]:
    """A cell's traffic state and wind bin."""
    return divmod(cell, len(BINS) + 1) if cell < UNDIRECTED else (cell - UNDIRECTED, UNKNOWN)


def cross_wind_ms(speed_ms: Floats, direction_deg: Floats, axis_deg: float) -> Floats:
    """The part of the wind that is normal to the deck."""
    return np.asarray(speed_ms * np.abs(np.sin(np.radians(direction_deg - axis_deg))))


def wind_bin(speed_ms: Floats) -> Ints:
    """The bin of each cross-wind; UNKNOWN for NaN. A speed on an edge is in the upper bin."""
    # Rounding keeps 6·sin 30° out of the bin below 3.
    bins = np.searchsorted(BIN_EDGES_MS, np.round(speed_ms, 9), side="right")
    return np.where(np.isnan(speed_ms), UNKNOWN, bins).astype(np.int64)


def bin_limits_ms(wind: int) -> tuple[float, float | None]:
    return BIN_EDGES_MS[wind - 1], BIN_EDGES_MS[wind] if wind < len(BINS) else None


@dataclass(frozen=True, eq=False)
class Climate:
    """The whole wind and traffic record."""

    seconds: Floats = field(default_factory=lambda: np.zeros((3, len(BINS) + 1)))
    """The time in each cell, as `seconds[traffic, wind]`."""
    speeds_ms: tuple[float, ...] = NOMINAL_SPEEDS_MS
    """The speed that stands for each bin, by its number."""
    busy_factor: float = 1.0
    """The flow of busy traffic over that of free traffic."""
    undirected: Floats = field(default_factory=lambda: np.zeros((2, 3, len(BINS) + 1)))
    """The part of `seconds` with no direction, then its sums of seconds × speed ** SPEED_ORDER."""

    def less(self, cell: int, time_s: float) -> "Climate":
        """The record without some time of one cell. Of wind with no direction the lightest goes."""
        seconds, (traffic, wind) = self.seconds.copy(), parts_of(cell)
        if cell < UNDIRECTED:
            seconds[traffic, wind] = max(seconds[traffic, wind] - time_s, 0.0)
            return replace(self, seconds=seconds)
        held_s, moments = self.undirected[:, traffic]
        taken_s = np.clip(time_s - (np.cumsum(held_s) - held_s), 0.0, held_s)
        seconds[traffic] -= taken_s
        speeds_ms = list(self.speeds_ms)
        for wind in np.flatnonzero((taken_s > 0) & seconds.any(axis=0)).tolist():
            moment = self.seconds[:, wind].sum() * speeds_ms[wind] ** SPEED_ORDER
            moment = max(moment - moments[wind] * taken_s[wind] / held_s[wind], 0.0)
            speeds_ms[wind] = float((moment / seconds[:, wind].sum()) ** (1 / SPEED_ORDER))
        return replace(self, seconds=seconds, speeds_ms=tuple(speeds_ms))

    @property
    def has_wind(self) -> bool:
        return bool(self.seconds[:, 1:].any())

    @property
    def has_traffic(self) -> bool:
        return bool(self.seconds[1:].any())

    @property
    def wind_shares(self) -> Floats:
        """Of bins 1 to 8, over the time with wind."""
        return np.asarray(self.seconds[:, 1:].sum(axis=0) / self.seconds[:, 1:].sum())

    @property
    def traffic_shares(self) -> Floats:
        """Of free and busy traffic, over the time with traffic."""
        return np.asarray(self.seconds[1:].sum(axis=1) / self.seconds[1:].sum())

    def times(self, by_traffic: bool, by_wind: bool) -> dict[int, float]:
        """The seconds in each cell of a table by traffic, by wind, or by both.

        Where both were recorded their joint frequency is kept. Time with only one of them is
        divided as the other's whole record is.
        """
        grid = np.zeros_like(self.seconds)
        if by_traffic and by_wind:
            grid[1:, 1:] = self.seconds[1:, 1:]
            grid[1:, 1:] += np.outer(self.seconds[1:, UNKNOWN], self.wind_shares)
            grid[1:, 1:] += np.outer(self.traffic_shares, self.seconds[UNKNOWN, 1:])
        elif by_wind:
            grid[UNKNOWN, 1:] = self.seconds[:, 1:].sum(axis=0)
        else:
            grid[1:, UNKNOWN] = self.seconds[1:].sum(axis=1)
        return {cell: time for cell, time in enumerate(grid.ravel().tolist()) if time > 0}
