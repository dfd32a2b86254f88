"""A suspender's figures as answers: when to replace it, why, and what to doubt."""

from dataclasses import dataclass

from spanwatch.fatigue.reliability import LIFE_LIMIT_YEARS
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import CAVEATS, PROVISIONAL_DAYS, Status, SuspenderStatus
from spanwatch.schemas.times import SECOND_NS, YEAR_NS
from spanwatch.web.wording import DASH, count, days, duration, index, label, number, percent

_SPIKES_WORTH_SAYING = 0.01
_SILENT_S = 86_400


@dataclass(frozen=True)
class Answer:
    short: str
    long: str


@dataclass(frozen=True)
class Verdict:
    name: str
    figures: SuspenderStatus
    state: str
    """Why it is in its state."""
    when: Answer
    why: Answer
    basis: Answer
    doubts: list[Answer]


def verdict(config: Config, status: Status, name: str) -> Verdict:
    figures = status["suspenders"][name]
    return Verdict(
        name,
        figures,
        _state(config, status, figures),
        _when(status, figures),
        _why(figures),
        _basis(status, figures),
        _doubts(status, figures),
    )


def _state(config: Config, status: Status, figures: SuspenderStatus) -> str:
    beta, damage, target = figures["beta"], figures["damage"], status["target_beta"]
    if beta is None or damage is None:
        return "Nothing is known of its damage. That does not make it safe."
    limits = {"critical": config.alerts.damage_critical, "warning": config.alerts.damage_warning}
    passed = [f", past the {level} level of {at:g}" for level, at in limits.items() if damage >= at]
    side = "below" if beta < target else "above"
    return (
        f"Its reliability index is {index(beta)}, {side} the target of {target:g}. "
        f"Its damage is {number(damage)}{passed[0] if passed else ''}."
    )


def _when(status: Status, figures: SuspenderStatus) -> Answer:
    left, year = figures["remaining_years"], figures["replacement_year"]
    if left is None:
        return Answer(DASH, "Not known without data.")
    if year is None:
        if "no_variation" in figures["caveats"]:
            return Answer(DASH, "Not known from a signal that has never changed.")
        return Answer("Not due", f"The index stays above target for {LIFE_LIMIT_YEARS:,.0f} years.")
    if left == 0:
        return Answer("Now", f"The index fell to its target in {year}.")
    return Answer(
        str(year),
        f"The index falls to {status['target_beta']:g} at an age of "
        f"{_years(figures['life_years'] or 0)}, {_years(left)} after the newest data.",
    )


def _years(years: float) -> str:
    return duration(years * YEAR_NS / SECOND_NS)


def _why(figures: SuspenderStatus) -> Answer:
    cycles, range_mpa = figures["cycles_per_day"], figures["equivalent_range_mpa"]
    if cycles is None:
        return Answer(DASH, "Not known without data.")
    if range_mpa is None:
        return Answer("No cycles", "No stress range has been counted.")
    load = f"{count(cycles)} cycles a day, at an equivalent range of {number(range_mpa)} MPa."
    if figures["vibration"] and (locked := figures["vibration"]["lock_in_share"]):
        shaken = f"Wind holds it in vortex lock-in for {percent(locked)} of the time."
        return Answer("Vortices", f"{shaken} In all, {load}")
    wind, traffic = figures["wind_share"], figures["traffic_share"]
    if wind is None or traffic is None:
        return Answer(f"{number(range_mpa)} MPa", f"{load} Wind and traffic are not told apart.")
    cause, share = ("Wind", wind) if wind > traffic else ("Traffic", traffic)
    return Answer(cause, f"It does {percent(share)} of the damage. In all, {load}")


def _basis(status: Status, figures: SuspenderStatus) -> Answer:
    if figures["damage"] is None:
        if figures["source"] == "simulated":
            return Answer("Simulated", "It has no sensor, and no data yet to tell its age by.")
        return Answer("No data", "No sample has been assessed for it.")
    if figures["source"] == "simulated":
        return Answer(
            "Simulated",
            "It has no sensor. Its stresses come from a table of scenarios, and are taken to be "
            f"uncertain by {percent(figures['uncertainty']['stress_cov'])}.",
        )
    seen, damage = days(figures["observed_days"]), figures["damage"]
    sensor = ("the simulated sensor " if status["simulated"] else "") + str(figures["sensor"])
    long = f"{seen} of valid data from {sensor}."
    if damage:
        counted = (figures["damage_measured"] or 0) / damage
        long += f" They hold {percent(counted)} of the damage"
        long += "; the rest is estimated." if counted < 1 - 1e-9 else "."
    return Answer(f"Measured, {seen}", long)


def _doubts(status: Status, figures: SuspenderStatus) -> list[Answer]:
    caveats = [key for key in figures["caveats"] if key != "no_data"]  # which its state says
    doubts = [Answer(label(key), CAVEATS[key]) for key in caveats]
    if figures["provisional"] and figures["damage"] is not None:
        brief = f"The figures rest on under {PROVISIONAL_DAYS} days of data."
        doubts.insert(0, Answer("provisional", brief))
    if (share := figures["spike_share"] or 0) >= _SPIKES_WORTH_SAYING:
        spiky = f"{percent(share)} of the measured damage rests on single-sample spikes."
        doubts.append(Answer("spikes", spiky))
    sensor = status["sensors"].get(figures["sensor"] or "")
    if sensor and (sensor["age_s"] or 0) - (status["age_s"] or 0) > _SILENT_S:
        silent = "Its sensor stopped over a day before the newest data. Since then it is estimated."
        doubts.append(Answer("silent", silent))
    return doubts
