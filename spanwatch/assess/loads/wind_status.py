"""An anemometer's part of the status, from the summary of its whole record."""

import math
from itertools import islice

from spanwatch.assess.loads.rules import Habits, Rules
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.wind_days import WindWindows, by_cross_wind
from spanwatch.assess.loads.wind_stuck import stuck_runs
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.climate import BINS, bin_limits_ms
from spanwatch.loads.gumbel import fit_gumbel
from spanwatch.loads.rose import NO_SECTOR, Rose
from spanwatch.loads.sample import NoFitError
from spanwatch.loads.scenarios import DAY_S, YEAR_S
from spanwatch.schemas.load_status import GumbelStatus, LatestWind, SpeedBin, WindStatus
from spanwatch.schemas.times import iso
from spanwatch.store.ledger import Shelf

_FEWEST_YEARS, _LEAST_OF_YEAR = 5, 0.75
_RETURN_YEARS = 50


def wind_status(total: Summary, rules: Rules, habits: Habits, windows: Shelf) -> WindStatus:
    rose = Rose(*(total.tallies.get(name, Tally.empty(4)) for name in ("rose", "speeds")))
    overall = rose.part()
    independent_share = _independent_share(total, overall)
    weibull, weibull_reason = overall.weibull(independent_share)
    maxima = {name: speed for name, speed in total.highest.items() if name.startswith("mean in")}
    gumbel, gumbel_reason = _gumbel(total, maxima)
    cross_wind, cross_wind_reason = _cross_wind(total, rules)
    return {
        "records": rose.records,
        "records_with_direction": rose.records - rose.part(NO_SECTOR).records,
        "observed_days": rose.seconds / DAY_S or None,
        "mean_ms": rose.mean_ms,
        "max_ms": max(maxima.values(), default=None),
        "max_gust_ms": total.highest.get("gust"),
        "calm_share": rose.calm_share,
        "turbulence_intensity": total.ratio("intensity", "seconds with intensity"),
        "histogram": overall.histogram(),
        "weibull": weibull,
        "weibull_reason": weibull_reason,
        "gumbel": gumbel,
        "gumbel_reason": gumbel_reason,
        "sectors": rose.sectors(independent_share),
        "cross_wind": cross_wind,
        "cross_wind_reason": cross_wind_reason,
        "scenarios_by": "cross_wind" if by_cross_wind(rules, habits) else "speed",
        "stuck": stuck_runs(total),
        "latest": _latest(windows),
    }


def _independent_share(total: Summary, overall: Rose) -> float:
    """(1 − ρ) / (1 + ρ), with ρ the correlation of each mean with the next."""
    squared_step = total.ratio("squared steps", "steps")
    if squared_step is None or overall.variance <= 0:
        return 1.0
    correlation = max(1 - squared_step / (2 * overall.variance), 0.0)
    return (1 - correlation) / (1 + correlation)


def _gumbel(total: Summary, maxima: dict[str, float]) -> tuple[GumbelStatus | None, str | None]:
    speeds = [
        speed
        for name, speed in maxima.items()
        if total.sum(name.replace("mean", "seconds")) >= _LEAST_OF_YEAR * YEAR_S
    ]
    if len(speeds) < _FEWEST_YEARS:
        return None, (
            f"The record is too short: extremes need {_FEWEST_YEARS} calendar years that are each "
            f"{100 * _LEAST_OF_YEAR:.0f} % measured, and it has {len(speeds)}."
        )
    try:
        law = fit_gumbel(speeds)
    except NoFitError as error:
        return None, str(error)
    fit: GumbelStatus = {
        "years": len(speeds),
        "location_ms": law.location,
        "scale_ms": law.scale,
        "speed_50_years_ms": law.return_level(_RETURN_YEARS),
        "speed_50_years_interval_ms": law.return_interval(_RETURN_YEARS, len(speeds)),
    }
    return fit, None


def _cross_wind(total: Summary, rules: Rules) -> tuple[list[SpeedBin] | None, str | None]:
    if rules.axis_deg is None:
        return None, "Cross-wind needs axis_deg under [bridge]."
    tally = total.tallies.get("cross wind", Tally.empty(1))
    if not len(tally.keys):
        return None, "No record has a direction."
    shares = dict(
        zip(tally.keys.tolist(), (tally.sums[:, 0] / tally.sums.sum()).tolist(), strict=True)
    )
    limits = {wind: bin_limits_ms(wind) for wind in BINS}
    return [
        {"from_ms": low, "to_ms": high, "share": shares.get(wind, 0.0)}
        for wind, (low, high) in limits.items()
    ], None


def _latest(shelf: Shelf) -> LatestWind | None:
    for _, record in islice(shelf.items(backwards=True), 2):
        windows = WindWindows(**record)
        for at in windows.long_enough[-1:]:
            gust_ms, direction_deg = float(windows.gust_ms[at]), float(windows.direction_deg[at])
            return {
                "time": iso(windows.time_ns[at]),
                "mean_ms": float(windows.mean_ms[at]),
                "gust_ms": None if math.isnan(gust_ms) else gust_ms,
                "direction_deg": None if math.isnan(direction_deg) else direction_deg,
            }
    return None
