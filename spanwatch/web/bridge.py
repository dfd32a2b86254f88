"""Gathers what the page and the report show of a bridge, from the status and the ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from spanwatch.assess.figures import unknown
from spanwatch.assess.outlook import Outlook
from spanwatch.assess.snapshot import read_status
from spanwatch.assess.views import outlook_of, thinned_history_of
from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import SensorStatus, Status, SuspenderStatus
from spanwatch.schemas.suspenders import Suspender
from spanwatch.schemas.times import SECOND_NS, YEAR_NS
from spanwatch.store.ledger import LEDGER_FILE, Ledger
from spanwatch.web import life_charts, load_charts, spectrum_charts
from spanwatch.web.elevation import TOWER_PERCENT, hangers
from spanwatch.web.plots import Chart
from spanwatch.web.scenario_table import ScenarioTable, scenario_table
from spanwatch.web.verdicts import Answer, Verdict, verdict

_MOST_DAYS_DRAWN = 120
_OLD_AFTER_S = 30 * 86_400


@dataclass(frozen=True)
class Detail:
    verdict: Verdict
    charts: list[Chart]
    scenarios: ScenarioTable


def bridge_view(config: Config, chosen: str | None = None, *, every: bool) -> dict[str, Any]:
    """The context of bridge.html.

    Its `details` start with the chosen suspender, or else the worst. With `every`, all follow.
    """
    status = read_status(config)
    verdicts = {name: verdict(config, status, name) for name in status["suspenders"]}
    known = [name for name, each in status["suspenders"].items() if each["damage"] is not None]
    names = list(dict.fromkeys(name for name in (chosen, *known, *verdicts) if name in verdicts))
    site = config.bridge
    with _ledger(config) as ledger:
        details = [
            _detail(config, status, ledger, verdicts[name])
            for name in names[: None if every else 1]
        ]
    return {
        "config": config,
        "status": status,
        "verdicts": verdicts,
        "worst": verdicts[known[0]] if known else None,
        "states": Counter(each["state"] for each in status["suspenders"].values()),
        "due_since": _due_since_newest_data(status),
        "old_after_s": _OLD_AFTER_S,
        "flat": [name for name in known if "no_variation" in verdicts[name].figures["caveats"]],
        "doubts": _names_by_doubt(list(verdicts.values())),
        "hangers": hangers(config.suspenders, list(dict.fromkeys([*known, *verdicts]))),
        "tower_percent": TOWER_PERCENT,
        "details": details,
        "sensors": _troubled_first(status),
        "wind_charts": lambda wind: load_charts.wind_charts(wind, site.axis_deg),
        "profile_chart": lambda traffic: load_charts.profile_chart(traffic, site.timezone),
        "weight_charts": load_charts.weight_charts,
    }


@contextmanager
def _ledger(config: Config) -> Iterator[Ledger | None]:
    """Looking must not create a store."""
    if not (config.store.path / LEDGER_FILE).exists():
        yield None
        return
    with Ledger(config.store.path) as ledger, ledger.reading():
        yield ledger


def _due_since_newest_data(status: Status) -> list[str]:
    """A state is as of the newest data, and so does not show what has fallen due since."""
    years = (status["age_s"] or 0.0) * SECOND_NS / YEAR_NS
    suspenders = status["suspenders"].items()
    return [name for name, each in suspenders if 0 < (each["remaining_years"] or 0) <= years]


def _names_by_doubt(verdicts: Sequence[Verdict]) -> dict[Answer, list[str]]:
    names = defaultdict(list)
    for each in verdicts:
        for doubt in each.doubts:
            names[doubt].append(each.name)
    return names


def _troubled_first(status: Status) -> dict[str, SensorStatus]:
    alerted = {alert["subject"] for alert in status["alerts"]}

    def calm(item: tuple[str, SensorStatus]) -> tuple[bool, ...]:
        name, sensor = item
        return name not in alerted, sensor["samples"] > 0, not any(sensor["flags"].values())

    return dict(sorted(status["sensors"].items(), key=calm))


def _detail(config: Config, status: Status, ledger: Ledger | None, verdict: Verdict) -> Detail:
    figures, charts = verdict.figures, []
    suspender = next((each for each in config.suspenders if each.id == verdict.name), None)
    can_draw = suspender and figures["damage"] is not None and _is_as_assessed(suspender, figures)
    if ledger and suspender and can_draw and (outlook := outlook_of(ledger, suspender)):
        charts = [each for each in _charts(config, status, ledger, suspender, outlook) if each]
    return Detail(verdict, charts, scenario_table(figures["scenarios"]))


def _is_as_assessed(suspender: Suspender, figures: SuspenderStatus) -> bool:
    """Drawn with a curve or a scatter that has changed since, charts would belie the figures."""
    now = unknown(suspender)
    same_curve = now["curve"]["name"] == figures["curve"]["name"]
    return same_curve and now["uncertainty"] == figures["uncertainty"]


def _charts(
    config: Config, status: Status, ledger: Ledger, suspender: Suspender, outlook: Outlook
) -> Iterator[Chart | None]:
    figures, exposure = status["suspenders"][suspender.id], outlook.exposure
    history = thinned_history_of(ledger, suspender, exposure, _MOST_DAYS_DRAWN)
    end_years, design_years = (
        life_charts.horizon_years(status, figures),
        status["design_life_years"],
    )
    sn_curve, lifetime = curve(suspender.curve), exposure.yearly.times(design_years)
    yield life_charts.damage_chart(exposure, history, figures, config.alerts, end_years)
    yield life_charts.index_chart(outlook, figures, status["target_beta"], end_years)
    ahead = "Simulated" if figures["source"] == "simulated" else "Forecast"
    spectra = {"Measured": exposure.measured, f"{ahead} for {design_years:g} years": lifetime}
    yield spectrum_charts.sn_chart(spectra, sn_curve)
    yield spectrum_charts.damage_by_range_chart({"A year": exposure.yearly}, sn_curve)
    yield life_charts.days_chart(history)
    yield spectrum_charts.wind_spectra_chart(exposure.measured, figures, _weibull_k(config, status))


def _weibull_k(config: Config, status: Status) -> float | None:
    sensor = config.load_sensor("wind")
    wind = status["wind"].get(sensor.id) if sensor else None
    return wind["weibull"]["k"] if wind and wind["weibull"] else None
