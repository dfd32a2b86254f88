"""Sets the simulation beside the gauges, and finds the factor on its ranges that fits them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from typing_extensions import TypedDict

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.spectrum import Spectrum, equivalent_range_mpa
from spanwatch.schemas.status import SuspenderStatus
from spanwatch.schemas.suspenders import Suspender
from spanwatch.simulate.scenarios import Outcome

# A gauge that reads too little would pass its error on to every other suspender.
_READS_LOW = ("no_data", "undersampled", "vibration_only", "clipped")
_FEWEST_DAYS = 1.0  # one whole round of the day's traffic
_LOWEST_RATIO = 1 / 4


class Figures(TypedDict):
    equivalent_range_mpa: float | None
    cycles_per_day: float


class Comparison(TypedDict):
    """A gauged suspender over the time that it was measured, before any correction."""

    observed_days: float
    measured: Figures | None
    simulated: Figures | None
    ratio: float | None
    """The factor on the simulated ranges that gives the measured sum of n·S^m."""
    left_out: str | None
    """Why this gauge does not correct the others."""


@dataclass(frozen=True)
class _Spell:
    """What a gauge measured in one scenario, and the simulated scenarios that are like it."""

    days: float
    cycles_per_day: float
    range_mpa: float | None
    alike: Sequence[Outcome]


def mixed(outcomes: Sequence[Outcome], suspender: str) -> Spectrum:
    """A day of these scenarios, each for its share of their time."""
    total = sum(outcome.probability for outcome in outcomes)
    return Spectrum.join(
        o.spectra[suspender].times(o.probability / total if total else 1 / len(outcomes))
        for o in outcomes
    )


def as_counted(spectrum: Spectrum, suspender: Suspender) -> Spectrum:
    return spectrum.stretched(suspender.stress_factor).above(suspender.cutoff_mpa)


def figures(daily: Spectrum, m: float) -> Figures:
    return Figures(
        equivalent_range_mpa=daily.equivalent_range_mpa(m), cycles_per_day=float(daily.cycles.sum())
    )


def compare(
    suspender: Suspender, status: SuspenderStatus | None, outcomes: Sequence[Outcome], column: str
) -> Comparison:
    """Like with like: the scenarios are mixed as they came while the gauge was measuring."""
    m = curve(suspender.curve).m
    spells = list(_spells(status, outcomes)) if status else []
    days = sum(spell.days for spell in spells)
    if not status or not days:
        why = "it has no assessed data"
        return Comparison(observed_days=0, measured=None, simulated=None, ratio=None, left_out=why)
    cycles = sum(spell.days * spell.cycles_per_day for spell in spells) / days
    moment = sum(s.days * s.cycles_per_day * (s.range_mpa or 0) ** m for s in spells) / days
    simulated = Spectrum.join(mixed(s.alike, column).times(s.days / days) for s in spells)
    ratio = _ratio(simulated, suspender, m, moment)
    return Comparison(
        observed_days=days,
        measured=Figures(
            equivalent_range_mpa=equivalent_range_mpa(moment, cycles, m), cycles_per_day=cycles
        ),
        simulated=figures(as_counted(simulated, suspender), m),
        ratio=ratio,
        left_out=_objection(status, days, ratio),
    )


def trusted_ratios(comparisons: Iterable[Comparison]) -> list[float]:
    return [each["ratio"] for each in comparisons if each["ratio"] and not each["left_out"]]


def _spells(status: SuspenderStatus, outcomes: Sequence[Outcome]) -> Iterator[_Spell]:
    stable = [outcome for outcome in outcomes if not outcome.unstable]
    for row in status["scenarios"]:
        alike = [
            outcome
            for outcome in stable
            if row["traffic"] in (None, outcome.traffic)
            and (row["from_ms"] or 0) <= outcome.wind_ms < (row["to_ms"] or float("inf"))
        ]
        if alike and row["observed_days"] and not row["filled"]:
            yield _Spell(
                row["observed_days"], row["cycles_per_day"], row["equivalent_range_mpa"], alike
            )
    if not status["scenarios"] and (days := status["observed_days"]):
        yield _Spell(days, status["cycles_per_day"] or 0, status["equivalent_range_mpa"], stable)


def _ratio(simulated: Spectrum, suspender: Suspender, m: float, moment: float) -> float | None:
    """By bisection, since a factor also moves ranges across the cut-off."""
    if not moment or not simulated.moment(m):
        return None
    low, high = 1e-6, 1e6
    for _ in range(50):
        middle = (low * high) ** 0.5
        if as_counted(simulated.stretched(middle), suspender).moment(m) < moment:
            low = middle
        else:
            high = middle
    return high


def _objection(status: SuspenderStatus, days: float, ratio: float | None) -> str | None:
    if caveats := [caveat for caveat in status["caveats"] if caveat in _READS_LOW]:
        return f"it is marked {', '.join(caveats)}"
    if days < _FEWEST_DAYS:
        return "it has less than a day of data"
    if ratio is None:
        return "it has no cycles to compare"
    if ratio < _LOWEST_RATIO:
        return "it reads under a quarter of the simulation: check the gauge and the model"
    return None
