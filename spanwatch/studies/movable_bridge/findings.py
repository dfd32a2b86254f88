"""The result of `study movable-bridge`."""

import math
from itertools import pairwise

import numpy as np

from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.times import DAYS_PER_YEAR
from spanwatch.studies.context import Context
from spanwatch.studies.measured_wind import WeibullClimate, measured_wind
from spanwatch.studies.movable_bridge.case import Case
from spanwatch.studies.movable_bridge.climates import REFERENCE_HEIGHT_M, Terrain
from spanwatch.studies.movable_bridge.damage import Damage, Leaf, lifetime_damage
from spanwatch.studies.movable_bridge.matrix import Matrix, given_open, markov_matrix
from spanwatch.studies.movable_bridge.strength import curve_at
from spanwatch.studies.result import Bars, Figure, Heatmap, Result, Table

_RANGE_EDGES_PA = range(0, 1001, 20)
_LEAST_OPERABLE_SHARE = 0.01
_NOTABLE_OVERLOADS = 1e-3
_FAINTEST_SHARE = 1e-10  # cells below this are left blank in the figure


def study(case: Case, context: Context) -> Result:
    terrain = Terrain(case.roughness_m, case.min_height_m)
    climate = _climate(case, terrain, context)
    closed_share = (1 - climate.calm_share) * (1 - float(climate.weibull.cdf(case.max_speed_ms)))
    if closed_share > 1 - _LEAST_OPERABLE_SHARE:
        raise UsageError("max_speed_ms is so low for this climate that the bridge hardly opens.")
    turbulence = terrain.turbulence(REFERENCE_HEIGHT_M)
    speeds_ms = case.speed_edges_ms or range(math.ceil(case.max_speed_ms) + 1)
    matrix = markov_matrix(climate, turbulence, speeds_ms, case.range_edges_pa or _RANGE_EDGES_PA)
    while_open = given_open(climate, turbulence, matrix, case.max_speed_ms)
    leaves = [Leaf(case, terrain, while_open, side) for side in (1, -1)]
    kinder, damage = sorted(map(lifetime_damage, leaves), key=lambda each: each.total)
    document = {
        "weibull": {"k": climate.weibull.k, "c_ms": climate.weibull.c},
        "speed_edges_ms": matrix.speed_edges_ms.tolist(),
        "range_edges_pa": matrix.range_edges_pa.tolist(),
        "matrix": matrix.shares.tolist(),
        "closed_days_per_year": closed_share * DAYS_PER_YEAR,
        "damage_fluctuations": float(np.sum(damage.moving + damage.open)),
        "damage_largest_cycle": float(damage.largest.sum()),
        "damage_second_cycle": float(damage.second_largest.sum()),
        "damage": damage.total,
        "damage_other_side": kinder.total,
        "overloads": damage.overloads,
    }
    causes = _by_cause(damage)
    rows = [(cause, float(by_speed.sum())) for cause, by_speed in causes.items()]
    rows += [("All", damage.total), ("All, with the wind from the other side", kinder.total)]
    return Result(
        title="Wind fatigue of a movable bridge",
        verdict=_verdict(case, damage, closed_share),
        document=document,
        tables=[Table("Damage, with the wind from the worse side", ("Cause", "Damage"), rows)],
        figures=[_matrix_figure(matrix), _damage_figure(while_open, causes)],
        notes=[*climate.notes, *_notes(leaves[0])],
        warnings=[*climate.warnings, *_warnings(case, damage)],
    )


def _climate(case: Case, terrain: Terrain, context: Context) -> WeibullClimate:
    if case.weibull_k and case.weibull_c_ms:
        return WeibullClimate(Weibull(case.weibull_k, case.weibull_c_ms))
    wind = measured_wind(str(case.wind_sensor), context)
    # Back to what the anemometer read, and from there to 10 m by this study's own profile.
    return wind.climate(wind.factor_to(wind.height_m) / terrain.speed_factor(wind.height_m))


def _by_cause(damage: Damage) -> dict[str, Floats]:
    return {
        "While the leaf moves": damage.moving,
        "Gusts while it stands open": damage.open,
        "The largest cycle of each opening": damage.largest,
        "The second largest": damage.second_largest,
    }


def _verdict(case: Case, damage: Damage, closed_share: float) -> str:
    outcome = "lasts" if damage.total < 1 else "fails"
    return (
        f"The part {outcome}: damage is {damage.total:.3g} in {case.openings:,.0f} openings. "
        f"The limit of {case.max_speed_ms:g} m/s keeps the bridge closed for "
        f"{closed_share * DAYS_PER_YEAR:.1f} days a year."
    )


def _notes(leaf: Leaf) -> list[str]:
    case, detail = leaf.case, curve_at(leaf.case.part)
    central_hz = leaf.terrain.central_frequency_hz(
        leaf.top_m(case.open_angle_deg), case.max_speed_ms
    )
    return [
        f"Curve: {detail.edition}, with m = {detail.m:.2f}. No partial factor is applied.",
        f"The leaf opens to {case.open_angle_deg:g}°.",
        f"Gusts are counted at {case.gust_rate_hz:g} Hz. "
        f"At the leaf's top and the wind limit, their spectrum centres on {central_hz:.2f} Hz.",
    ]


def _warnings(case: Case, damage: Damage) -> list[str]:
    warnings = []
    if damage.overloads > _NOTABLE_OVERLOADS:
        warnings.append(
            f"{damage.overloads:.3g} cycles are expected to reach the tensile strength, and each "
            "counts as a damage of 1. Check the part's static strength."
        )
    if case.part.rotation_hz and case.part.rotation_hz < case.gust_rate_hz:
        warnings.append(
            "The part turns more slowly than the gusts come, so gusts within one turn are missed."
        )
    return warnings


def _labels(edges: Floats) -> list[str]:
    return [f"{low:g}–{high:g}" for low, high in pairwise(edges)]


def _matrix_figure(matrix: Matrix) -> Figure:
    cells = [[s if s > _FAINTEST_SHARE else None for s in row] for row in matrix.shares.tolist()]
    x, y = _labels(matrix.speed_edges_ms), _labels(matrix.range_edges_pa)
    heatmap = Heatmap("Share of wind cycles", x, y, cells, log_z=True)
    return Figure("Markov matrix", "Mean speed at 10 m, m/s", "Pressure range, Pa", [heatmap])


def _damage_figure(matrix: Matrix, causes: dict[str, Floats]) -> Figure:
    x = _labels(matrix.speed_edges_ms)
    bars = [Bars(cause, x, by_speed.tolist()) for cause, by_speed in causes.items()]
    return Figure("Damage by wind speed", "Mean speed at 10 m, m/s", "Miner's sum", bars)
