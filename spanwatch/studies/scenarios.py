"""The life of suspenders from a table of their response in each scenario (Wu et al. 2019)."""

from dataclasses import asdict, dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from spanwatch.assess.loads.table_file import Row, read_table
from spanwatch.assess.loads.tables import rows_for, weigh_rows
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.reliability import LimitState
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.loads.climate import Climate
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.model import Model, NotNegative, RelativePath
from spanwatch.schemas.resistance import Uncertainty
from spanwatch.schemas.times import DAYS_PER_YEAR
from spanwatch.studies.context import Context
from spanwatch.studies.keys import KnownCurve
from spanwatch.studies.result import Figure, Line, Result, Table

_MOST_LINES = 8


class Case(Model):
    """A table of scenarios, and what the suspenders are held to."""

    table: RelativePath
    """A CSV file with a row for each suspender, traffic state and cross-wind."""
    curve: KnownCurve
    weighting: Literal["cycles", "time"] = "cycles"
    """`cycles` is Miner's rule exactly. `time` is Wu's Eq. 13 as printed."""
    cutoff_mpa: NotNegative = 0.0
    """Ranges of a histogram below this are not counted."""
    target_beta: Annotated[float, Field(gt=-10, lt=10)] = 3.0
    design_life_years: Annotated[float, Field(gt=0, le=1000)] = 100.0
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)


@dataclass(frozen=True)
class _Outcome:
    equivalent_range_mpa: float | None
    cycles_per_day: float
    damage_per_year: float
    beta_design_life: float
    life_years: float


def study(case: Case, context: Context) -> Result:
    detail = curve(case.curve)
    if case.weighting == "time" and not detail.single_slope:
        raise UsageError(
            f'weighting: "time" holds only on a single slope, which {detail.name} is not. '
            'Use "cycles".'
        )
    state = LimitState(detail, case.uncertainty)
    table = {name: rows_for(case.table, name, detail) for name in read_table(case.table)}
    found = {name: _assessed(rows, case, detail, state) for name, rows in table.items()}
    outcomes = {name: outcome for name, (outcome, _) in found.items()}
    worst_first = sorted(outcomes, key=lambda name: -outcomes[name].damage_per_year)
    headings = ("Range, MPa", "Cycles a day", "Damage a year", f"β at {case.design_life_years:g} y")
    rows = [(name, *asdict(outcomes[name]).values()) for name in worst_first]
    return Result(
        title="Fatigue life by wind and traffic scenario",
        verdict=_verdict(case, outcomes),
        document={
            "weighting": case.weighting,
            "curve": {"name": detail.name, "edition": detail.edition},
            "suspenders": {name: asdict(outcome) for name, outcome in outcomes.items()},
        },
        tables=[Table("Suspenders, worst first", ("Suspender", *headings, "Life, years"), rows)],
        figures=[_index_figure(case, state, {n: found[n][1] for n in worst_first[:_MOST_LINES]})],
        notes=[
            f"Curve: {detail.name} ({detail.edition}).",
            f"Scenarios are weighted by {case.weighting}, with the table's own probabilities.",
        ],
        warnings=_warnings(table),
    )


def _assessed(
    rows: list[Row], case: Case, detail: Curve, state: LimitState
) -> tuple[_Outcome, Floats]:
    """The figures, and a year's load on the limit state."""
    forecast = weigh_rows(rows, Climate(), detail, case.cutoff_mpa)
    range_mpa, damage, yearly = (
        forecast.equivalent_range_mpa,
        forecast.damage_per_year,
        forecast.yearly,
    )
    if case.weighting == "time" and range_mpa is not None:
        range_mpa = _range_by_time(rows, detail.m, case.cutoff_mpa)
        yearly = Spectrum(
            np.array([range_mpa]), np.array([forecast.cycles_per_day * DAYS_PER_YEAR])
        )
        damage = yearly.damage(detail)
    load = state.load(yearly)
    beta = state.index(load * case.design_life_years)
    life_years = state.life_years(lambda age: load * age, case.target_beta)
    return _Outcome(range_mpa, forecast.cycles_per_day, damage, beta, life_years), load


def _range_by_time(rows: list[Row], m: float, cutoff_mpa: float) -> float:
    """Eq. 13: each scenario's range counts for its time, however many cycles it has."""
    daily = [row.histogram.above(cutoff_mpa) if row.histogram else row.daily for row in rows]
    powers = [(each.equivalent_range_mpa(m) or 0.0) ** m for each in daily]
    return float(np.average(powers, weights=[row.probability for row in rows]) ** (1 / m))


def _verdict(case: Case, outcomes: dict[str, _Outcome]) -> str:
    first = min(outcomes, key=lambda name: outcomes[name].life_years)
    short = sum(each.life_years < case.design_life_years for each in outcomes.values())
    design = f"the design life of {case.design_life_years:g} years"
    if not short:
        return f"Every suspender stays above β = {case.target_beta:g} for {design}."
    return (
        f"{first} is the first to fall to β = {case.target_beta:g}, after "
        f"{outcomes[first].life_years:.0f} years. Short of {design}: {short} of {len(outcomes)}."
    )


def _warnings(table: dict[str, list[Row]]) -> list[str]:
    sums = {name: sum(row.probability for row in rows) for name, rows in table.items()}
    return [
        f"The probabilities of {name} add up to {total:.4g}, and were scaled to 1. "
        "Is a scenario missing?"
        for name, total in sums.items()
        if abs(total - 1) > 0.005 and abs(total - 100) > 0.5
    ]


def _index_figure(case: Case, state: LimitState, loads: dict[str, Floats]) -> Figure:
    ages = (np.linspace(0.05, 2, 40) * case.design_life_years).tolist()
    lines = [Line(n, ages, [state.index(load * age) for age in ages]) for n, load in loads.items()]
    lines.append(Line("Target", [0.0, ages[-1]], [case.target_beta] * 2, "dashed"))
    return Figure("Reliability index over time", "Age, years", "β", lines)
