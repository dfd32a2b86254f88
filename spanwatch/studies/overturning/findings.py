"""The result of `study overturning`."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from spanwatch.schemas.times import DAYS_PER_YEAR
from spanwatch.studies.context import Context
from spanwatch.studies.measured_wind import measured_wind
from spanwatch.studies.overturning import pressure
from spanwatch.studies.overturning.case import Case, Storm
from spanwatch.studies.overturning.reliability import NO_LIMIT_MS, Exposure, index
from spanwatch.studies.overturning.storms import STORM_MS, fit_storm
from spanwatch.studies.result import Figure, Line, Result, Table

_UTILISATIONS = [level / 10 for level in range(10, 26)]
_FEWEST_STORM_YEARS = 10


@dataclass(frozen=True)
class _Check:
    """The integration beside Monte Carlo, at the limit that was found or with none."""

    years: int
    failures: int
    expected_failures: float
    beta: float | None


@dataclass(frozen=True)
class _Climate:
    storm: Storm
    to_basic: float | None = None
    """Turns an anemometer's wind at the deck, as the alerts see it, into a basic speed."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def study(case: Case, context: Context) -> Result:
    climate = _climate(case, context)
    storm = climate.storm
    exposure = Exposure.of(case, storm)
    limit_ms = exposure.speed_limit_ms(case.target_beta)
    at_bridge_ms = limit_ms and limit_ms * pressure.speed_factor(case, case.height_m)
    alert_ms = limit_ms / climate.to_basic if limit_ms and climate.to_basic else None
    check = _check(case, exposure, limit_ms or NO_LIMIT_MS)
    limits = [_indices(exposure, speed_ms) for speed_ms in case.speed_limits_ms]
    by_utilisation = _limits_by_utilisation(case, storm)
    peak_pa = pressure.peak_pressure_pa(case, case.basic_speed_ms)
    document = {
        "peak_pressure_pa": peak_pa,
        "utilisation": pressure.utilisation(case),
        "storm": storm.model_dump(),
        "limits": limits,
        "beta_no_limit": exposure.failure(NO_LIMIT_MS).beta_lower,
        "speed_limit_ms": limit_ms,
        "speed_limit_at_bridge_ms": at_bridge_ms,
        "wind_limit_ms": alert_ms,
        "monte_carlo": asdict(check),
        "limit_curve": [{"utilisation": u, "speed_limit_ms": v} for u, v in by_utilisation.items()],
    }
    notes = [
        *climate.notes,
        f"Peak pressure: {peak_pa:,.0f} Pa (EN 1991-1-4:2005). Limits are basic speeds: "
        "ten-minute means 10 m above open country.",
        f"Monte Carlo: {check.failures:,} failures in {check.years:,} years, "
        f"where the integration expects {check.expected_failures:,.1f}.",
    ]
    headings = ("Limit, m/s", "β, lower bound", "β", "β, upper bound")
    rows = [list(row.values()) for row in limits]
    return Result(
        title="Overturning in storms",
        verdict=_verdict(case, limit_ms, at_bridge_ms, alert_ms),
        document=document,
        tables=[Table("The index for one year, by wind limit", headings, rows)],
        figures=[_index_figure(case, exposure, limit_ms), _limit_figure(case, by_utilisation)],
        notes=notes,
        warnings=[*climate.warnings, *_warnings(limit_ms, check)],
    )


def _climate(case: Case, context: Context) -> _Climate:
    if case.storm:
        return _Climate(case.storm)
    wind = measured_wind(str(case.wind_sensor), context)
    # Back to what the anemometer read, and from there to the basic speed by the code's profile.
    to_basic = wind.factor_to(wind.height_m) / pressure.speed_factor(case, wind.height_m)
    storm = fit_storm(wind.fits["histogram"], wind.fits["records"], to_basic)
    note = (
        f"{wind.note} Storms fill {storm.time_share:.2%} of the time, with a mean of "
        f"{storm.mean_ms:.2f} m/s and a standard deviation of {storm.sd_ms:.2f} m/s."
    )
    warnings = list(wind.warnings)
    if (wind.fits["observed_days"] or 0) < _FEWEST_STORM_YEARS * DAYS_PER_YEAR:
        warnings.append(
            f"Under {_FEWEST_STORM_YEARS} years of wind say little of rare storms. "
            "Compare the fitted storms with those of a weather station."
        )
    return _Climate(storm, to_basic, [note], warnings)


def _indices(exposure: Exposure, speed_ms: float) -> dict[str, float]:
    failure = exposure.failure(speed_ms)
    return {
        "speed_ms": speed_ms,
        "beta_lower": failure.beta_lower,
        "beta": index(failure.system),
        "beta_upper": failure.beta_upper,
    }


def _check(case: Case, exposure: Exposure, limit_ms: float) -> _Check:
    years = case.monte_carlo_years
    failures = exposure.count_failures(limit_ms, years, np.random.default_rng(case.seed))
    expected = exposure.failure(limit_ms).system * years
    return _Check(years, failures, expected, index(failures / years) if failures else None)


def _limits_by_utilisation(case: Case, storm: Storm) -> dict[float, float | None]:
    bridges = {level: pressure.at_utilisation(case, level) for level in _UTILISATIONS}
    return {
        level: Exposure.of(bridge, storm).speed_limit_ms(case.target_beta)
        for level, bridge in bridges.items()
        if bridge
    }


def _verdict(
    case: Case, limit_ms: float | None, at_bridge_ms: float | None, alert_ms: float | None
) -> str:
    utilisation = pressure.utilisation(case)
    by_code = "passes" if utilisation <= 1 else "fails"
    opening = f"The bridge {by_code} the partial-factor check: utilisation is {utilisation:.2f}."
    target = f"a yearly index of {case.target_beta:g}"
    if limit_ms is None or at_bridge_ms is None:
        return f"{opening} It meets {target} with no wind limit."
    limit = (
        f"{opening} It meets {target} if no light train crosses above a basic speed of "
        f"{_rounded_down(limit_ms)} m/s"
    )
    if alert_ms is None:
        return (
            f"{limit}, which is a ten-minute mean of {_rounded_down(at_bridge_ms)} m/s "
            "at the bridge."
        )
    return (
        f"{limit}. For an alert from {case.wind_sensor} at that wind, set "
        f"wind_limit_ms = {_rounded_down(alert_ms)} under [alerts]."
    )


def _rounded_down(limit_ms: float) -> float:
    """A limit that is rounded up no longer meets the target."""
    return math.floor(10 * limit_ms) / 10


def _warnings(limit_ms: float | None, check: _Check) -> list[str]:
    warnings = []
    if limit_ms is not None and limit_ms < 1.5 * STORM_MS:
        warnings.append(
            f"The limit is below or near the {STORM_MS:g} m/s at which storms begin. "
            "Crossings outside storms are not counted, so the limit may be too high."
        )
    if abs(check.failures - check.expected_failures) > 5 * math.sqrt(check.expected_failures) + 3:
        warnings.append("Monte Carlo disagrees with the integration: do not rely on the index.")
    return warnings


def _index_figure(case: Case, exposure: Exposure, limit_ms: float | None) -> Figure:
    marks: Sequence[float] = [*case.speed_limits_ms, *([limit_ms] if limit_ms else [])]
    speeds = np.linspace(0.9 * min(marks), 1.1 * max(marks), 40).tolist()
    failures = [exposure.failure(speed_ms) for speed_ms in speeds]
    lines = [
        Line("Any train, lower bound", speeds, [each.beta_lower for each in failures]),
        Line("Any train, upper bound", speeds, [each.beta_upper for each in failures]),
        *(
            Line(train.name, speeds, [index(each.by_train[row]) for each in failures], "dashed")
            for row, train in enumerate(case.trains)
        ),
        Line("Target", [speeds[0], speeds[-1]], [case.target_beta] * 2),
    ]
    return Figure("Index against the wind limit", "Wind limit, m/s", "β for one year", lines)


def _limit_figure(case: Case, limits: dict[float, float | None]) -> Figure:
    line = Line("The bridge made lighter or heavier", list(limits), list(limits.values()))
    title = (
        f"The limit that meets β = {case.target_beta:g}; none is needed where the line is absent"
    )
    return Figure(title, "Utilisation", "Wind limit, m/s", [line])
