"""`spanwatch simulate`: from bridge.toml and the monitored loads to a calibrated scenario table."""

from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from typing_extensions import TypedDict

from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.simulation import Simulation
from spanwatch.schemas.status import Status
from spanwatch.simulate.bridge import hung, structure_of
from spanwatch.simulate.calibration import (
    Comparison,
    Figures,
    as_counted,
    figures,
    mixed,
    trusted_ratios,
)
from spanwatch.simulate.peaks import ENOUGH
from spanwatch.simulate.response import Rig
from spanwatch.simulate.scenarios import Outcome, run_scenarios
from spanwatch.simulate.sides import DEFAULT_SLOPE, compare_sides, worse_side
from spanwatch.simulate.table import write_outcomes
from spanwatch.simulate.traffic import Traffic
from spanwatch.simulate.traffic_sources import USE_A_FILE, check_lanes, fitted_traffic, read_traffic

WU_WIND_SHARES = (24.837, 9.293, 24.614, 27.935, 9.113, 3.239, 0.960, 0.010)  # Table 2
_WIDEST_DISAGREEMENT = 1.5


class ScenarioRun(TypedDict):
    traffic: str
    cross_wind_ms: float
    probability: float
    unstable: str | None
    """How the bridge is unstable in this wind. The table then has no row for the scenario."""


class Result(TypedDict):
    """What `simulate --json` prints."""

    table: str
    quick: bool
    runs: int
    seed: int
    frequencies_hz: list[float]
    """Of the modes that took part."""
    scenarios: list[ScenarioRun]
    gauges: dict[str, Comparison]
    calibration_ratio: float | None
    """Every range in the table was multiplied by this. Null where none was."""
    suspenders: dict[str, Figures]
    """From the table and its probabilities, after stress_factor and the cut-off."""
    warnings: list[str]


def simulate(
    config: Config,
    status: Status | None,
    table: Path,
    *,
    quick: bool = False,
    progress: Progress = no_progress,
) -> Result:
    """Writes the table. `status` brings the monitored loads, and the gauges to calibrate on."""
    settings = config.simulation
    assert settings, "the caller says what to add"
    slopes = {suspender.id: curve(suspender.curve).m for suspender in config.suspenders}
    needed = [
        s.id for s in config.suspenders if s.scenarios and s.scenarios.resolve() == table.resolve()
    ]
    structure, columns = structure_of(config, settings, needed)
    rig = Rig.of(settings, structure, quick=quick)
    traffic = _traffic(config, settings, status)
    warnings = [*(status["out_of_date"] if status and status["as_of"] else ()), *traffic.notes]
    if absent := [s.id for s in hung(config) if s.id not in columns]:
        warnings.append(f"These have no place in the model, and are left out: {', '.join(absent)}.")
    warnings += _lowered_peaks(rig)
    outcomes = run_scenarios(
        rig, traffic, _wind_shares(config, settings, status, warnings), progress
    )
    measured = status["suspenders"] if status else {}
    gauges = {
        s.id: compare_sides(s, columns[s.id], measured.get(s.id), outcomes, warnings)
        for s in config.suspenders
        if s.sensor and s.id in columns
    }
    ratios = trusted_ratios(gauges.values())
    ratio = geometric_mean(ratios) if ratios and settings.calibrate else None
    stable = [
        worse_side(o, columns, config.suspenders, ratio or 1) for o in outcomes if not o.unstable
    ]
    write_outcomes(table, stable)
    daily = {name: mixed(stable, name) for name in columns}
    daily |= {s.id: as_counted(daily[s.id], s) for s in config.suspenders if s.id in daily}
    return Result(
        table=str(table),
        quick=quick,
        runs=settings.runs,
        seed=settings.seed,
        frequencies_hz=rig.structure.frequency_hz.tolist(),
        scenarios=[
            ScenarioRun(
                traffic=o.traffic,
                cross_wind_ms=o.wind_ms,
                probability=o.probability,
                unstable=o.unstable,
            )
            for o in outcomes
        ],
        gauges=gauges,
        calibration_ratio=ratio,
        suspenders={n: figures(each, slopes.get(n, DEFAULT_SLOPE)) for n, each in daily.items()},
        warnings=warnings + _doubts(outcomes, ratios, quick),
    )


def _traffic(config: Config, settings: Simulation, status: Status | None) -> Traffic:
    if settings.traffic:
        traffic = read_traffic(settings.traffic)
    elif counter := config.load_sensor("traffic"):
        fit = status["traffic"].get(counter.id) if status else None
        traffic = fitted_traffic(counter.id, fit, settings.carriageways)
    else:
        raise UsageError(f"There is no traffic to simulate: add a traffic sensor, or {USE_A_FILE}.")
    check_lanes(traffic, settings.carriageways)
    return traffic


def _wind_shares(
    config: Config, settings: Simulation, status: Status | None, warnings: list[str]
) -> list[float]:
    anemometer = config.load_sensor("wind")
    fit = status["wind"].get(anemometer.id) if status and anemometer else None
    shares: Sequence[float] | None = settings.wind.shares
    if shares is None and fit and fit["cross_wind"]:
        shares = [each["share"] for each in fit["cross_wind"]]
    if shares is None:
        shares = WU_WIND_SHARES
        warnings.append(
            "No cross-wind has been measured, so the table's probabilities are those of another "
            "site (Wu et al. 2019, Table 2). Give your own with `shares` in [simulation.wind]."
        )
    return [share / sum(shares) for share in shares]


def _lowered_peaks(rig: Rig) -> list[str]:
    return [
        f"The influence line of '{name}' is too sharp for {each.rate_hz} steps a second: its "
        f"damage may be up to {1 - each.kept:.0%} too low. Check its points around the peak."
        for name, each in rig.sharp.items()
        if each.kept < ENOUGH
    ]


def _doubts(outcomes: Sequence[Outcome], ratios: Sequence[float], quick: bool) -> list[str]:
    doubts = [
        f"The bridge is unstable in a cross-wind of {wind_ms:g} m/s ({how}). "
        "Those scenarios are not counted, and are not in the table."
        for wind_ms, how in {o.wind_ms: o.unstable for o in outcomes if o.unstable}.items()
    ]
    if ratios and max(ratios) > _WIDEST_DISAGREEMENT * min(ratios):
        doubts.append(
            f"The gauges ask for ratios from {min(ratios):.2f} to {max(ratios):.2f}, which no one "
            "factor can fit. Check the model, and raise `stress_cov` of the simulated suspenders."
        )
    if quick:
        doubts.append("Quick mode leaves out the vehicles' bouncing, so its damage may be too low.")
    return doubts
