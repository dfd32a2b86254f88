"""A suspender's scenarios as a table of cross-wind by traffic state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spanwatch.schemas.status import Scenario
from spanwatch.web.wording import speed_bin

_STATES = {"free": "Free traffic", "busy": "Busy traffic", None: "Traffic not known"}


@dataclass(frozen=True)
class Cell:
    scenario: Scenario
    damage_share: float | None
    """Of the yearly damage; None where there is none at all."""


@dataclass(frozen=True)
class ScenarioTable:
    states: list[str]
    rows: list[tuple[str, list[Cell | None]]]
    """A bin of wind, with a cell for each state."""


def scenario_table(scenarios: Sequence[Scenario]) -> ScenarioTable:
    total = sum(each["share"] * each["damage_per_year"] for each in scenarios)
    cells = {
        (each["from_ms"], each["to_ms"], each["traffic"]): Cell(
            each, each["share"] * each["damage_per_year"] / total if total else None
        )
        for each in scenarios
    }
    states = [state for state in _STATES if any(key[2] == state for key in cells)]
    bins = sorted({key[:2] for key in cells}, key=lambda b: math.inf if b[0] is None else b[0])
    by_key: dict[tuple[object, ...], Cell] = dict(cells.items())
    rows = [(speed_bin(*each), [by_key.get((*each, state)) for state in states]) for each in bins]
    return ScenarioTable([_STATES[state] for state in states], rows)
