"""The result of `study wind-cycles`."""

from dataclasses import asdict, dataclass

import numpy as np

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.errors import UsageError
from spanwatch.studies.context import Context
from spanwatch.studies.measured_wind import WeibullClimate, measured_wind
from spanwatch.studies.result import Figure, Line, Result, Table
from spanwatch.studies.wind_cycles import spectra
from spanwatch.studies.wind_cycles.case import Case
from spanwatch.studies.wind_cycles.spectra import Exceedance, WindResponse

_COUNTS = [10**power for power in range(9)]
_FEWEST_CYCLES = 10


@dataclass(frozen=True)
class _Outcome:
    """What one spectrum does to the detail."""

    damage: float
    life_years: float | None
    allowable_range_mpa: float


def study(case: Case, context: Context) -> Result:
    climate, detail = _climate(case, context), curve(case.curve)
    response = _response(case, climate)
    both = {
        "Holmes": response.exceedance(case.max_range_mpa),
        "Eurocode": spectra.eurocode_exceedance(case.max_range_mpa),
    }
    holmes, eurocode = (_outcome(case, spectrum, detail) for spectrum in both.values())
    ratios = response.range_ratios(_COUNTS).tolist(), spectra.eurocode_ratios(_COUNTS).tolist()
    rows = list(zip(_COUNTS, *ratios, strict=True))
    document = {
        "weibull": {"k": climate.weibull.k, "c_ms": climate.weibull.c},
        "curve": {"name": detail.name, "edition": detail.edition},
        "cycles": response.total_cycles,
        "spectrum": [{"cycles": n, "range_ratio": r, "eurocode_ratio": e} for n, r, e in rows],
        **asdict(holmes),
        **{f"{key}_eurocode": value for key, value in asdict(eurocode).items()},
    }
    return Result(
        title="Lifetime wind cycles",
        verdict=_verdict(case, holmes, eurocode),
        document=document,
        tables=_tables(case, rows, holmes, eurocode),
        figures=[_spectrum_figure(case, response), _damage_figure(case, both, detail)],
        notes=[*climate.notes, *_notes(case, detail)],
        warnings=climate.warnings,
    )


def _climate(case: Case, context: Context) -> WeibullClimate:
    if case.weibull_k and case.weibull_c_ms:
        return WeibullClimate(Weibull(case.weibull_k, case.weibull_c_ms))
    # Only the shape enters the count, and that is the same at every height.
    return measured_wind(str(case.wind_sensor), context).climate()


def _response(case: Case, climate: WeibullClimate) -> WindResponse:
    windy_years = case.years * (1 - climate.calm_share)
    exponents = case.rate_exponent, case.stress_exponent
    response = WindResponse(climate.weibull.k, windy_years, case.cycling_rate_hz, *exponents)
    if response.total_cycles < _FEWEST_CYCLES:
        raise UsageError(f"cycling_rate_hz and years give under {_FEWEST_CYCLES} cycles in all.")
    return response


def _outcome(case: Case, spectrum: Exceedance, detail: Curve) -> _Outcome:
    damage = spectrum.damage(detail)
    allowable_mpa = case.max_range_mpa * spectra.allowable_stretch(spectrum, detail)
    return _Outcome(damage, case.years / damage if damage > 1e-300 else None, allowable_mpa)


def _verdict(case: Case, holmes: _Outcome, eurocode: _Outcome) -> str:
    ending = {
        (True, True): "The detail lasts on both.",
        (True, False): "The detail lasts by Holmes's count, but not on the Eurocode's line.",
        (False, True): "The detail fails by Holmes's count, and the Eurocode's line is too kind.",
        (False, False): "The detail fails on both.",
    }[holmes.damage < 1, eurocode.damage < 1]
    return (
        f"Damage in {case.years:g} years is {holmes.damage:.3g} by Holmes's count and "
        f"{eurocode.damage:.4g} on the Eurocode's line. {ending}"
    )


def _notes(case: Case, detail: Curve) -> list[str]:
    notes = [f"Curve: {detail.name} ({detail.edition}). No partial factor is applied."]
    if case.years != 50:
        notes.append(f"The Eurocode's line is made for 50 years, and is used for {case.years:g}.")
    return notes


def _tables(
    case: Case, rows: list[tuple[int, float, float]], holmes: _Outcome, eurocode: _Outcome
) -> list[Table]:
    labels = ("Damage", "Life, years", "Largest range that it can bear, MPa")
    outcomes = zip(labels, asdict(holmes).values(), asdict(eurocode).values(), strict=True)
    ranges = [(f"{n:,}", r * case.max_range_mpa, e * case.max_range_mpa) for n, r, e in rows]
    return [
        Table("The detail", ("", "Holmes", "Eurocode"), list(outcomes)),
        Table("The range that is exceeded, MPa", ("Cycles", "Holmes", "Eurocode"), ranges),
    ]


def _spectrum_figure(case: Case, response: WindResponse) -> Figure:
    drawn = {
        "Holmes": spectra.drawn_holmes(response, case.max_range_mpa),
        "Eurocode": spectra.drawn_eurocode(case.max_range_mpa),
    }
    lines = [Line(name, s.cycles.tolist(), s.range_mpa.tolist()) for name, s in drawn.items()]
    title = f"Stress spectrum in {case.years:g} years"
    return Figure(title, "Cycles that exceed the range", "Stress range, MPa", lines, log_x=True)


def _damage_figure(case: Case, both: dict[str, Exceedance], detail: Curve) -> Figure:
    factors = np.linspace(0.25, 2, 36)
    ranges = (factors * case.max_range_mpa).tolist()
    lines = [
        Line(name, ranges, [spectrum.stretched(f).damage(detail) or None for f in factors])
        for name, spectrum in both.items()
    ]
    lines.append(Line("Failure", [ranges[0], ranges[-1]], [1.0, 1.0], "dashed"))
    title = "Damage against the largest range"
    return Figure(title, "Largest range, MPa", "Miner's sum", lines, log_y=True)
