"""The result of `study vortex`."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.times import SECOND_NS, YEAR_NS
from spanwatch.studies.context import Context
from spanwatch.studies.result import Bars, Figure, Line, Result, Table
from spanwatch.studies.vortex.case import FITTED_DIAMETER_M, FITTED_K_PER_M, Case
from spanwatch.studies.vortex.response import Response, responses
from spanwatch.studies.vortex.year import rose_of

# As multiples of the critical speed.
_DEFAULT_SPEEDS = [0.5, *(step / 20 for step in range(14, 29)), 1.5, 1.75, 2.0, 2.5]
_LOCK_IN_RANGE = (0.85, 1.25)
_WIDEST_STEP = 0.3
# Amplitudes in diameters. The paper's rod reached 0.08.
_DISTURBED_DIAMETERS = 0.015
_CREDIBLE_DIAMETERS = 0.2

_HEADINGS = {
    "speed_ms": "Speed, m/s",
    "rms_mm": "RMS, mm",
    "peak_mm": "Peak, mm",
    "lock_in_share": "Share in lock-in",
    "damage": "Damage in a run",
    "time_share": "Share of the year",
    "damage_per_year": "Damage a year",
}


def study(case: Case, context: Context) -> Result:
    rose, detail = rose_of(case, context), curve(case.curve)
    asked = case.speeds_ms or [ratio * case.critical_speed_ms for ratio in _DEFAULT_SPEEDS]
    speeds = sorted(set(asked))
    found = responses(case, speeds, context.progress)
    rows = [_row(case, *pair) for pair in zip(found, rose.shares_nearest(speeds), strict=True)]
    yearly = sum(row["damage_per_year"] for row in rows)
    document = {
        "critical_speed_ms": case.critical_speed_ms,
        "scruton": case.scruton,
        "curve": {"name": detail.name, "edition": detail.edition},
        "duration_s": case.run_s,
        "settling_s": case.left_out_s,
        "lock_in_averaging_s": case.lock_in_averaging_s,
        "response": rows,
        "damage_per_year": yearly,
        "life_years": 1 / yearly if yearly > 1e-300 else None,
    }
    cells = [[row[key] for key in _HEADINGS] for row in rows]
    method = (
        f"Each row is the mean of {case.realisations} simulated runs of {case.run_s:,.0f} s, "
        f"from {case.start_amplitude_mm:g} mm. Damage is at the rate after the first "
        f"{case.left_out_s:,.0f} s. The wind of the last {case.lock_in_averaging_s:g} s decides "
        "lock-in."
    )
    return Result(
        title="Vortex-induced vibration",
        verdict=_verdict(case, found, yearly),
        document=document,
        tables=[Table("Simulated response, by mean cross-wind", list(_HEADINGS.values()), cells)],
        figures=[_response_figure(found), _run_figure(case, found), _damage_figure(rows)],
        notes=[*rose.notes, f"Curve: {detail.name} ({detail.edition}).", method],
        warnings=[
            *rose.warnings,
            *_duration_warnings(case),
            *_speed_warnings(case, found),
            *_model_warnings(case, found),
        ],
    )


def _row(case: Case, response: Response, time_share: float) -> dict[str, float]:
    runs_per_year = YEAR_NS / SECOND_NS / case.run_s
    return {
        "speed_ms": response.speed_ms,
        "rms_mm": response.rms_mm,
        "peak_mm": response.peak_mm,
        "lock_in_share": response.lock_in_share,
        "damage": response.damage,
        "time_share": float(time_share),
        "damage_per_year": float(response.damage * time_share * runs_per_year),
    }


def _verdict(case: Case, found: Sequence[Response], yearly: float) -> str:
    worst = max(found, key=lambda each: each.rms_mm)
    damage = "The simulated runs do no damage."
    if yearly > 1e-300:
        damage = (
            f"Damage is {yearly:.3g} a year, so Miner's sum reaches 1 in {1 / yearly:.3g} years."
        )
    return (
        f"The critical speed is {case.critical_speed_ms:.2f} m/s and the Scruton number "
        f"{case.scruton:.3g}. The rod moves most at {worst.speed_ms:.3g} m/s, by "
        f"{worst.rms_mm:.3g} mm rms. {damage}"
    )


def _duration_warnings(case: Case) -> list[str]:
    if case.left_out_s >= case.settling_s:
        return []
    needed_s = math.ceil(2 * case.settling_s)
    cure = f"Set duration_s to {needed_s} or more, or leave it out."
    if needed_s > case.longest_run_s:
        cure = "No run can be long enough: check log_decrement and frequency_hz."
    return [
        f"The rod takes {case.settling_s:,.0f} s to settle, so runs of {case.run_s:,.0f} s are too "
        f"short. The yearly damage may be many times too low, or too high. {cure}"
    ]


def _speed_warnings(case: Case, found: Sequence[Response]) -> list[str]:
    """Each speed stands for all that are nearest to it, which is wrong if they are too few."""
    low, high = (ratio * case.critical_speed_ms for ratio in _LOCK_IN_RANGE)
    speeds = [each.speed_ms for each in found]
    steps = [b - a for a, b in pairwise([0.0, *speeds, np.inf]) if b > low and a < high]
    if max(steps) <= _WIDEST_STEP * case.critical_speed_ms:
        return []
    return [
        f"speeds_ms has too few speeds around lock-in ({low:.3g} to {high:.3g} m/s), so the "
        "yearly damage may be far off. Add some, or leave the key out."
    ]


def _model_warnings(case: Case, found: Sequence[Response]) -> list[str]:
    warnings = []
    size = case.diameter_m / FITTED_DIAMETER_M
    if not 0.8 <= size <= 1.25 and "lift_k_per_m" not in case.model_fields_set:
        warnings.append(
            f"The lift model was fitted to rods of {FITTED_DIAMETER_M} m, and gives a thinner rod "
            "too little lift and a thicker one too much. To keep the fitted lift coefficient, "
            f"set lift_k_per_m = {FITTED_K_PER_M / size:.0f}."
        )
    disturbed_mm = _DISTURBED_DIAMETERS * case.diameter_m * 1e3
    if case.start_amplitude_mm < disturbed_mm and max(r.lock_in_share for r in found) < 0.5:
        warnings.append(
            "The rod hardly locks in, but it starts almost at rest. Traffic may set it going: "
            f"try a start_amplitude_mm above {disturbed_mm:.2g}."
        )
    if max(r.peak_mm for r in found) > _CREDIBLE_DIAMETERS * case.diameter_m * 1e3:
        warnings.append("The rod moves much farther than the lift model was fitted for.")
    return warnings


def _response_figure(found: Sequence[Response]) -> Figure:
    speeds = [each.speed_ms for each in found]
    lines = [
        Line("RMS", speeds, [each.rms_mm for each in found]),
        Line("Peak", speeds, [each.peak_mm for each in found], "dashed"),
    ]
    return Figure("Simulated response", "Mean cross-wind, m/s", "Deflection, mm", lines)


def _run_figure(case: Case, found: Sequence[Response]) -> Figure:
    times = np.linspace(0, case.run_s, len(found[0].envelope_mm), endpoint=False).tolist()
    liveliest = sorted(found, key=lambda each: -each.rms_mm)[:3]
    lines = [Line(f"{r.speed_ms:.3g} m/s", times, r.envelope_mm.tolist()) for r in liveliest]
    return Figure(
        "One simulated run at each of the worst speeds", "Time, s", "Amplitude, mm", lines
    )


def _damage_figure(rows: Sequence[dict[str, float]]) -> Figure:
    labels = [f"{row['speed_ms']:.4g}" for row in rows]
    bars = Bars("Damage", labels, [row["damage_per_year"] for row in rows])
    return Figure("Damage in a year, by speed", "Mean cross-wind, m/s", "Miner's sum", [bars])
