"""The share of the year at each cross-wind speed (Gálffy et al., Eq. 11 and 12)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.studies.context import Context
from spanwatch.studies.measured_wind import MeasuredWind, measured_wind, weibull_of
from spanwatch.studies.vortex.case import Case

_WHOLE_YEAR = 0.98  # rounded shares may fall this far short of 1


@dataclass(frozen=True)
class Direction:
    angle_to_axis_deg: float
    share: float
    """Of the year, without its calms."""
    weibull: Weibull


@dataclass(frozen=True)
class Rose:
    directions: Sequence[Direction]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def share_above(self, speeds_ms: Floats) -> Floats:
        """The share of the year with a cross-wind above each speed."""
        shares = np.zeros(len(speeds_ms))
        for each in self.directions:
            if (across := abs(math.sin(math.radians(each.angle_to_axis_deg)))) > 1e-9:
                shares += each.share * (1 - each.weibull.cdf(speeds_ms / across))
        return shares

    def shares_nearest(self, speeds_ms: Sequence[float]) -> Floats:
        """The share of the year for which each of these ascending speeds is the nearest."""
        speeds = np.array(speeds_ms)
        above = self.share_above(np.append(0.0, (speeds[:-1] + speeds[1:]) / 2))
        return np.abs(np.diff(above, append=0.0))


def rose_of(case: Case, context: Context) -> Rose:
    if case.sectors is None:
        return _measured_rose(measured_wind(str(case.wind_sensor), context), case.height_m)
    directions = [
        Direction(each.angle_to_axis_deg, each.share, Weibull(each.weibull_k, each.weibull_c_ms))
        for each in case.sectors
    ]
    total = sum(each.share for each in directions)
    warning = f"The sectors cover {total:.0%} of the year. The rest is taken as calm."
    return Rose(directions, warnings=[warning] if total < _WHOLE_YEAR else [])


def _measured_rose(wind: MeasuredWind, height_m: float | None) -> Rose:
    if (axis_deg := wind.site.axis_deg) is None:
        raise UsageError("wind_sensor: cross-wind needs axis_deg under [bridge] in bridge.toml.")
    if not wind.fits["sectors"]:
        raise SpanwatchError(
            f"wind_sensor: '{wind.sensor.id}' has no directions. Give `sectors` in its place."
        )
    factor = wind.factor_to(height_m) if height_m else 1.0
    directions, unfitted = [], 0.0
    for sector in wind.fits["sectors"]:
        share = sector["share"] * (1 - (sector["calm_share"] or 0.0))
        law = weibull_of(sector["weibull"] or wind.overall_fit(), factor)
        directions.append(Direction(sector["direction_deg"] - axis_deg, share, law))
        unfitted += 0.0 if sector["weibull"] else share
    notes = [wind.note]
    if unfitted:
        notes.append(
            f"Sectors with too few records, {unfitted:.1%} of the time, take the law of all."
        )
    return Rose(directions, notes, wind.warnings)
