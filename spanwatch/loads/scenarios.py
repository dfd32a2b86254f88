"""Weights a suspender's response in each scenario by how often the scenario occurs.

This is Wu et al. 2019, section 4, but weighted by cycles, so that it is Miner's rule exactly.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum, equivalent_range_mpa, histogram, spectrum_of
from spanwatch.loads.climate import (
    BUSY,
    CELLS,
    FREE,
    STATES,
    UNDIRECTED,
    UNKNOWN,
    Climate,
    bin_limits_ms,
    cell_of,
    parts_of,
    wind_bin,
)
from spanwatch.loads.excess import beyond, with_moment
from spanwatch.loads.filling import Table
from spanwatch.loads.response import Response
from spanwatch.schemas.status import Scenario
from spanwatch.schemas.times import DAY_NS, SECOND_NS, YEAR_NS

__all__ = ["CELLS", "Climate", "Forecast", "Response", "weigh"]

DAY_S, YEAR_S = DAY_NS / SECOND_NS, YEAR_NS / SECOND_NS
_KNOWN_AFTER_S = 1800.0
# A load divides the table only if it is known for this share of the stress time, or for a week.
_LEAST_WITH_WIND, _LEAST_WITH_TRAFFIC, _AMPLE_S = 0.1, 0.5, 7 * DAY_S
_NO_LOADS = cell_of(UNKNOWN, UNKNOWN)


@dataclass(frozen=True)
class Forecast:
    damage_per_year: float
    cycles_per_day: float
    equivalent_range_mpa: float | None
    yearly: Spectrum
    """One year's cycles above the cut-off."""
    yearly_traffic: Spectrum
    """The part of them that grows with traffic: all, where the wind is not known."""
    wind_share: float | None
    """Of the yearly damage. None where the wind is not known, or there is no damage."""
    traffic_share: float | None
    filled_share: float
    rows: list[Scenario]


def weigh(
    measured: Mapping[int, Response],
    total: Response,
    climate: Climate,
    curve: Curve,
    cutoff_mpa: float,
) -> Forecast | None:
    """The long-run rate; None where too little stress was measured under a known load.

    `measured` holds, by cell, the sum of windows that were each counted on their own. `total` is
    the count over the whole record, which also has the cycles that span windows.
    """
    measured = {cell: each for cell, each in measured.items() if each.seconds > 0}
    forecast = _weigh(measured, total, climate, curve, cutoff_mpa)
    if max(measured, default=0) < UNDIRECTED or _dividers(measured, climate)[1]:
        return forecast
    # A dead vane has left too little stress in a known wind. Its speed may only raise the rate.
    by_speed = _weigh(_by_whole_speed(measured), total, climate, curve, cutoff_mpa)
    least = forecast.damage_per_year if forecast else total.rate.damage * YEAR_S
    return by_speed if by_speed and by_speed.damage_per_year > least else forecast


def _weigh(
    measured: Mapping[int, Response],
    total: Response,
    climate: Climate,
    curve: Curve,
    cutoff_mpa: float,
) -> Forecast | None:
    by_traffic, by_wind = _dividers(measured, climate)
    if not (by_traffic or by_wind):
        return None
    cells, others = _sorted_out(measured, climate, by_traffic, by_wind)
    climate = _without(climate, others)
    times = climate.times(by_traffic, by_wind)
    table = _table(cells, times, climate, curve, cutoff_mpa)
    rates = {cell: table.rate(cell) for cell in times}
    shares = {cell: time / sum(times.values()) for cell, time in times.items()}
    traffic = _traffic_alone(table, shares)
    if others:
        cells[_NO_LOADS] = Response.join(others.values())
        rates[_NO_LOADS] = cells[_NO_LOADS].rate
        shares = _with_unknown_time(shares, rates, cells, sum(times.values()))
    spanning = _Spanning.of(total, Response.join(measured.values()), curve.m)
    rows = [
        _row(cell, share, spanning.onto(rates[cell]), cells.get(cell), cell in table.known, curve.m)
        for cell, share in shares.items()
    ]
    rate = spanning.onto(Response.join(rates[cell].times(share) for cell, share in shares.items()))
    traffic = spanning.onto(traffic) if by_wind else rate
    return _forecast(rate, traffic, rows, by_wind, curve.m, cutoff_mpa)


def _by_whole_speed(measured: Mapping[int, Response]) -> dict[int, Response]:
    """With the stress in a wind that has no direction put in the bin of that wind's mean speed."""
    parts: dict[int, list[Response]] = defaultdict(list)
    for cell, response in measured.items():
        wind = int(wind_bin(np.array(response.speed_ms)))
        parts[cell if cell < UNDIRECTED else cell_of(parts_of(cell)[0], wind)].append(response)
    return {cell: Response.join(each) for cell, each in parts.items()}


def _dividers(measured: Mapping[int, Response], climate: Climate) -> tuple[bool, bool]:
    """Whether the table is divided by traffic, and whether by wind."""

    def enough(part: int, times: Mapping[int, float], least: float) -> bool:
        known = sum(time for cell, time in times.items() if parts_of(cell)[part] != UNKNOWN)
        return known > 0 and known >= min(least * sum(times.values()), _AMPLE_S)

    times = {cell: each.seconds for cell, each in measured.items()}
    if by_wind := climate.has_wind and enough(1, times, _LEAST_WITH_WIND):
        times = {cell: time for cell, time in times.items() if parts_of(cell)[1] != UNKNOWN}
    least = _LEAST_WITH_TRAFFIC if by_wind else _LEAST_WITH_WIND
    return climate.has_traffic and enough(0, times, least), by_wind


def _sorted_out(
    measured: Mapping[int, Response], climate: Climate, by_traffic: bool, by_wind: bool
) -> tuple[dict[int, Response], dict[int, Response]]:
    """The responses by the cells of the table, and those that fit none of them."""
    parts: dict[int, list[Response]] = defaultdict(list)
    others = {}
    for cell, response in measured.items():
        traffic, wind = parts_of(cell)
        if by_wind and wind == UNKNOWN:
            others[cell] = response
        elif not by_traffic or traffic != UNKNOWN:
            parts[cell_of(traffic * by_traffic, wind * by_wind)].append(response)
        elif by_wind and not any(cell_of(state, wind) in measured for state in STATES):
            # A storm that came while the counter was down is all that is known of such wind.
            for state, share in zip(STATES, climate.traffic_shares.tolist(), strict=True):
                if share > 0:
                    parts[cell_of(state, wind)].append(response.times(share))
        else:
            others[cell] = response
    return {cell: Response.join(each) for cell, each in parts.items()}, others


def _without(climate: Climate, others: Mapping[int, Response]) -> Climate:
    """The record less the half-known time that enters the forecast as it was measured."""
    less = climate
    for cell, response in others.items():
        less = less.less(cell, response.seconds)
    intact = (less.has_wind, less.has_traffic) == (climate.has_wind, climate.has_traffic)
    return less if intact else climate


def _table(
    cells: Mapping[int, Response],
    times: Mapping[int, float],
    climate: Climate,
    curve: Curve,
    cutoff_mpa: float,
) -> Table:
    """A cell is known after half an hour, or sooner if weighting would not even double it."""
    scale = sum(each.seconds for each in cells.values()) / sum(times.values())
    known = {
        cell: each
        for cell, each in cells.items()
        if each.seconds >= min(_KNOWN_AFTER_S, scale * times.get(cell, 0.0) / 2)
    }
    glimpsed = {cell: each for cell, each in cells.items() if cell not in known}
    return Table(known, glimpsed, climate, curve, cutoff_mpa)


def _traffic_alone(table: Table, shares: Mapping[int, float]) -> Response:
    by_state: dict[int, float] = defaultdict(float)
    for cell, share in shares.items():
        by_state[parts_of(cell)[0]] += share
    return Response.join(table.traffic_rate(state).times(part) for state, part in by_state.items())


def _with_unknown_time(
    shares: Mapping[int, float],
    rates: Mapping[int, Response],
    cells: Mapping[int, Response],
    record_s: float,
) -> dict[int, float]:
    """Stress under unknown loads is a scenario of its own.

    If it is worse than the forecast, it has its full share of the stress time. If it is milder,
    it may be a calm spell, and has only its share beside the load record, or beside a year.
    """
    unknown_s = cells[_NO_LOADS].seconds
    rest_s = sum(each.seconds for each in cells.values()) - unknown_s
    if rates[_NO_LOADS].damage < sum(share * rates[cell].damage for cell, share in shares.items()):
        rest_s = max(rest_s, min(record_s, YEAR_S))
    unknown = unknown_s / (unknown_s + rest_s)
    return {cell: share * (1 - unknown) for cell, share in shares.items()} | {_NO_LOADS: unknown}


@dataclass(frozen=True)
class _Spanning:
    """What counting across windows changes. A gain is added to every second; a loss is a factor."""

    gain: Response
    kept: tuple[float, float, float]

    @staticmethod
    def of(total: Response, apart: Response, m: float) -> "_Spanning":
        pairs = list(zip(_sums(total), _sums(apart), strict=True))
        cycles, moment, damage = (max(whole - part, 0.0) for whole, part in pairs)
        spectrum = with_moment(beyond(total.spectrum, apart.spectrum, m), moment, m)
        gain = Response(apart.seconds, cycles, moment, damage, spectrum).rate
        cycles, moment, damage = (whole / part if whole < part else 1.0 for whole, part in pairs)
        return _Spanning(gain, (cycles, moment, damage))

    def onto(self, rate: Response) -> Response:
        cycles, moment, damage = (s * kept for s, kept in zip(_sums(rate), self.kept, strict=True))
        return Response(1.0, cycles, moment, damage, rate.spectrum).plus(self.gain)


def _sums(response: Response) -> tuple[float, float, float]:
    return response.cycles, response.moment, response.damage


def _row(
    cell: int, share: float, rate: Response, seen: Response | None, known: bool, m: float
) -> Scenario:
    traffic, wind = parts_of(cell)
    from_ms, to_ms = (None, None) if wind == UNKNOWN else bin_limits_ms(wind)
    return {
        "traffic": "free" if traffic == FREE else "busy" if traffic == BUSY else None,
        "from_ms": from_ms,
        "to_ms": to_ms,
        "share": share,
        "observed_days": seen.seconds / DAY_S if seen else 0.0,
        "cycles_per_day": rate.cycles * DAY_S,
        "equivalent_range_mpa": equivalent_range_mpa(rate.moment, rate.cycles, m),
        "damage_per_year": rate.damage * YEAR_S,
        "filled": not known and cell != _NO_LOADS,
    }


def _forecast(
    rate: Response,
    traffic: Response,
    rows: list[Scenario],
    by_wind: bool,
    m: float,
    cutoff_mpa: float,
) -> Forecast:
    yearly = _yearly(rate, m, cutoff_mpa)
    share = min(traffic.damage / rate.damage, 1.0) if by_wind and rate.damage > 0 else None
    return Forecast(
        damage_per_year=rate.damage * YEAR_S,
        cycles_per_day=rate.cycles * DAY_S,
        equivalent_range_mpa=equivalent_range_mpa(rate.moment, rate.cycles, m),
        yearly=yearly,
        yearly_traffic=yearly if traffic.moment >= rate.moment else _yearly(traffic, m, cutoff_mpa),
        wind_share=None if share is None else 1 - share,
        traffic_share=share,
        filled_share=sum((row["share"] for row in rows if row["filled"]), 0.0),
        rows=rows,
    )


def _yearly(rate: Response, m: float, cutoff_mpa: float) -> Spectrum:
    """A year of the rate in few bins, with its exact sum of n·S^m."""
    occurs = (rate.spectrum.cycles > 0) & (rate.spectrum.range_mpa > 0)
    bins = histogram(rate.spectrum.range_mpa[occurs], rate.spectrum.cycles[occurs])
    return with_moment(spectrum_of(bins, cutoff_mpa=cutoff_mpa), rate.moment * YEAR_S, m)
