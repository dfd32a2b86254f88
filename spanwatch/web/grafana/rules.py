"""Grafana's alert rules, at the limits of bridge.toml.

The status tables stay when spanwatch stops, so an alert that fires keeps firing. That they are no
longer being updated is an alert of its own.
"""

from dataclasses import dataclass

from spanwatch.assess.publishing import measurements as m
from spanwatch.schemas.status import WARNING_HORIZON_YEARS
from spanwatch.web.grafana.layout import Site
from spanwatch.web.grafana.styles import Json

_EXPRESSION = "__expr__"


@dataclass(frozen=True)
class _Rule:
    name: str
    title: str
    severity: str
    query: str
    fires: str
    """A comparison, with the figure on its left."""
    summary: str
    without_data: str = "NoData"


def alert_rules(site: Site) -> list[Json]:
    return [_provisioned(site, rule) for rule in (*_suspender_rules(site), *_data_rules(site))]


def _each(measurement: m.Measurement, field: str) -> str:
    return f'SELECT "{field}" FROM "{measurement.name}" GROUP BY "{measurement.tag}"'


def _suspender_rules(site: Site) -> list[_Rule]:
    alerts, target = site.config.alerts, site.config.bridge.target_beta
    has = "{{ .Labels.suspender }} has"  # `$labels` might be taken for an environment variable
    damage = [
        _Rule(
            f"damage-{number}",
            f"Damage, {severity}",
            severity,
            _each(m.SUSPENDERS, "damage"),
            f">= {limit!r}",
            f"{has} a damage of {limit:g} or more.",
        )
        for number, severity, limit in (
            (1, "warning", alerts.damage_warning),
            (2, "critical", alerts.damage_critical),
        )
    ]
    return [
        *damage,
        _Rule(
            "beta-1",
            "Reliability index, warning",
            "warning",
            _each(m.SUSPENDERS, "remaining_years"),
            f"< {WARNING_HORIZON_YEARS}",
            f"{has} less than {WARNING_HORIZON_YEARS} years until its index is below {target:g}.",
        ),
        _Rule(
            "beta-2",
            "Reliability index, critical",
            "critical",
            _each(m.SUSPENDERS, "beta"),
            f"< {target!r}",
            f"{has} a reliability index below the target of {target:g}.",
        ),
    ]


def _data_rules(site: Site) -> list[_Rule]:
    # Each sensor has its own limit, so these take the level that the assessment gave it.
    silence = [
        _Rule(
            f"silence-{level}",
            f"Silent sensor, {severity}",
            severity,
            _each(m.SENSORS, "silence_level"),
            f">= {level}",
            f"{{{{ .Labels.sensor }}}} has had no valid sample for {how_long} than is allowed.",
        )
        for level, severity, how_long in ((1, "warning", "longer"), (2, "critical", "a day longer"))
    ]
    stopped = _Rule(
        "stopped",
        "spanwatch has stopped",
        "critical",
        f'SELECT count("alerts") FROM "{m.ASSESSMENTS.name}" WHERE $timeFilter',
        "< 1",
        f"No results for {site.patience_s} s: figures and other alerts are not being updated.",
        without_data="Alerting",
    )
    return [*silence, stopped]


def _provisioned(site: Site, rule: _Rule) -> Json:
    simulated = site.config.bridge.simulated
    query = {"rawQuery": True, "query": rule.query, "resultFormat": "time_series"}
    steps: dict[str, tuple[str, Json]] = {
        "A": (site.key, query),
        "B": (_EXPRESSION, {"type": "reduce", "expression": "A", "reducer": "last"}),
        "C": (_EXPRESSION, {"type": "math", "expression": f"$B {rule.fires}"}),
    }
    return {
        "uid": site.uid(rule.name),
        "title": rule.title,
        "condition": "C",
        "data": [
            {
                "refId": name,
                "datasourceUid": source,
                "relativeTimeRange": {"from": site.patience_s, "to": 0},
                "model": {"refId": name, **model},
            }
            for name, (source, model) in steps.items()
        ],
        "for": "2m",
        "noDataState": rule.without_data,
        "execErrState": "Error",
        "labels": {"severity": rule.severity, "database": site.database},
        "annotations": {"summary": "Simulated data: " * simulated + rule.summary},
    }
