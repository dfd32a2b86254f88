"""The tables behind each suspender's charts: its spectrum, its outlook and its scenarios."""

from collections.abc import Iterable

import numpy as np

from spanwatch.assess.outlook import Exposure, Outlook
from spanwatch.assess.publishing.fields import bin_label
from spanwatch.assess.publishing.measurements import OUTLOOK, SCENARIOS, SPECTRUM, Row
from spanwatch.assess.publishing.memory import Memory
from spanwatch.assess.publishing.publisher import Publisher
from spanwatch.assess.views import outlook_of
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import Scenario, Status, SuspenderStatus
from spanwatch.schemas.times import DAY_NS, WINDOW_NS, YEAR_NS, parse_time
from spanwatch.store.ledger import Ledger

# While data streams in, these tables move a little at every tick. So the suspenders take turns.
_SUSPENDERS_A_TICK = 16
_LONGEST_TICK_NS = 2 * WINDOW_NS
_RANGE_CLASSES = 20
_TEN_A_DECADE = (1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0)
_CLASS_EDGES_MPA = np.outer(10.0 ** np.arange(-9, 10), _TEN_A_DECADE).ravel()
_OUTLOOK_STEPS = 50
_CALENDAR_YEAR_NS = 365.2425 * DAY_NS


def publish_details(
    publisher: Publisher, ledger: Ledger, config: Config, status: Status, memory: Memory
) -> None:
    notes, before_ns = memory.subjects["suspender"], memory.as_of_ns
    now_ns = memory.as_of_ns = parse_time(status["as_of"]) if status["as_of"] else 0
    bases = {name: _basis(status, figures) for name, figures in status["suspenders"].items()}
    due = [each for each in config.suspenders if notes[each.id].get("basis") != bases[each.id]]
    if before_ns is not None and 0 < now_ns - before_ns <= _LONGEST_TICK_NS:
        due.sort(key=lambda each: notes[each.id].get("details_ns", 0))
        due = due[: max(_SUSPENDERS_A_TICK, sum("basis" not in notes[each.id] for each in due))]
    for suspender in due:
        figures, outlook = status["suspenders"][suspender.id], outlook_of(ledger, suspender)
        tables = {
            SPECTRUM: _spectrum_rows(outlook.exposure, curve(suspender.curve)) if outlook else [],
            OUTLOOK: _outlook_rows(outlook, status, figures) if outlook else [],
            SCENARIOS: _scenario_rows(figures["scenarios"]),
        }
        for measurement, rows in tables.items():
            publisher.replace_table(measurement, suspender.id, rows)
        notes[suspender.id] |= {"basis": bases[suspender.id], "details_ns": now_ns}


def _basis(status: Status, figures: SuspenderStatus) -> list[float | None]:
    """Figures of which one moves whenever the tables do."""
    return [
        figures["cycles"],
        figures["cycles_per_day"],
        figures["damage"],
        figures["age_years"],
        figures["beta_design_life"],
        figures["filled_share"],
        status["target_beta"],
        status["design_life_years"],
    ]


def _spectrum_rows(exposure: Exposure, line: Curve) -> list[Row]:
    """In classes that are evenly spaced on a log scale. The first takes all smaller ranges too."""
    measured, yearly = exposure.measured, exposure.yearly
    both = Spectrum.join([measured, yearly])
    if not len(ranges := both.range_mpa[both.cycles > 0]):
        return []
    low, top = np.searchsorted(_CLASS_EDGES_MPA[:-1], [ranges.min(), ranges.max()], side="right")
    edges = np.append(0.0, _CLASS_EDGES_MPA[max(low, top - _RANGE_CLASSES + 1) : top + 1])
    cycles, damage = _by_class(measured, edges, line)
    yearly_cycles, yearly_damage = _by_class(yearly, edges, line)
    return [
        {
            "from_mpa": edges[n],
            "to_mpa": edges[n + 1],
            "label": bin_label(edges[n], edges[n + 1]),
            "cycles_measured": cycles[n] if exposure.observed_s else None,
            "damage_measured": damage[n] if exposure.observed_s else None,
            "cycles_per_year": yearly_cycles[n],
            "damage_per_year": yearly_damage[n],
        }
        for n in range(len(edges) - 1)
    ]


def _by_class(spectrum: Spectrum, edges: Floats, line: Curve) -> tuple[list[float], list[float]]:
    classes = np.searchsorted(edges[1:-1], spectrum.range_mpa, side="right")
    members = [classes == n for n in range(len(edges) - 1)]
    return (
        [float(spectrum.cycles[each].sum()) for each in members],
        [line.damage(spectrum.range_mpa[each], spectrum.cycles[each]) for each in members],
    )


def _outlook_rows(outlook: Outlook, status: Status, figures: SuspenderStatus) -> list[Row]:
    """From the day it went into service until past its design life, with a row for today."""
    exposure, design_years = outlook.exposure, status["design_life_years"]
    now, damage = exposure.age_years, exposure.damage
    life = min(figures["life_years"] or 0.0, 2 * design_years)
    ages = np.linspace(0, 1.1 * max(design_years, life, now), _OUTLOOK_STEPS + 1)[1:]
    return [
        {
            "year": 1970 + (exposure.start_ns + age * YEAR_NS) / _CALENDAR_YEAR_NS,
            "age_years": age,
            "damage": damage * age / now
            if age < now
            else damage + exposure.damage_per_year * (age - now),
            "damage_so_far": damage * (age / now if now else 1.0) if age <= now else None,
            "beta": outlook.beta(age),
            "target_beta": status["target_beta"],
        }
        for age in sorted({0.0, now, *ages.tolist()})
    ]


def _scenario_rows(scenarios: Iterable[Scenario]) -> list[Row]:
    return [{**each, "label": bin_label(each["from_ms"], each["to_ms"])} for each in scenarios]
