"""One suspender: its figures and their assumptions, its outlook, its spectrum and its record."""

from spanwatch.assess.publishing import measurements as m
from spanwatch.schemas.config import Config
from spanwatch.web.grafana import styles
from spanwatch.web.grafana.layout import Line, Site, dashboard, variable
from spanwatch.web.grafana.panels import (
    Column,
    Source,
    bars,
    chosen,
    curves,
    over_time,
    stat,
    table,
)
from spanwatch.web.grafana.styles import Json

_LIMITS = {"custom": {"thresholdsStyle": {"mode": "dashed"}}}
_UNMEASURED = "A suspender with no sensor has no record over time."


def suspender(site: Site) -> Json:
    lines = [
        Line(4, _figures(site.config)),
        Line(5, [_assumptions()]),
        Line(9, _outlook(site.config)),
        Line(9, _windows()),
        Line(9, _spectrum()),
        Line(8, _days(site.config)),
        Line(11, [_scenarios()]),
    ]
    worst_first = f'SELECT "suspender" FROM "{m.RANKING.name}"'
    return dashboard(site, "suspender", lines, [variable("suspender", "Suspender", worst_first)])


def _of(measurement: m.Measurement) -> Source:
    return Source(measurement, (chosen("suspender", "suspender"),))


def _figures(config: Config) -> list[Json]:
    columns = [
        Column("state", "State", styles.STATE),
        Column("replacement_year", "Replace by", styles.WHOLE),
        Column("remaining_years", "Remaining life", styles.REMAINING),
        Column("damage", "Damage", styles.damage(config)),
        Column("beta", "Reliability index", styles.beta(config)),
        Column("damage_per_year", "Damage a year", styles.SMALL),
        Column("wind_share", "From wind", styles.SHARE),
        Column("traffic_share", "From traffic", styles.SHARE),
    ]
    return [stat(_of(m.SUSPENDERS), column) for column in columns]


def _assumptions() -> Json:
    columns = [
        Column("source", "Source", styles.SOURCE),
        Column("provisional", "Provisional", styles.PROVISIONAL),
        Column("observed_days", "Days observed", styles.RATIO),
        Column("coverage", "Coverage", styles.SHARE),
        Column("rate_method", "Rate from"),
        Column("curve_name", "Curve", styles.LONG_TEXT),
        Column("curve_edition", "Edition", styles.LONG_TEXT),
        Column("cutoff_mpa", "Cut-off", styles.MPA | {"decimals": 2}),
        Column("uncertainty", "Uncertainty", styles.LONG_TEXT),
        Column("caveats_text", "Caveats", {"custom": styles.LONG_TEXT["custom"] | {"width": 480}}),
    ]
    return table("What these figures rest on", _of(m.SUSPENDERS), columns)


def _outlook(config: Config) -> list[Json]:
    year = Column("year", "Year", styles.WHOLE)
    about = "From the day it went into service. The past is drawn as if it had built up evenly."
    index = [
        Column("beta", "Index", styles.colour("blue")),
        Column("target_beta", "Target", styles.colour("red") | styles.DASHED),
    ]
    damage = [
        Column("damage", "Forecast", styles.colour("blue") | styles.DASHED),
        Column("damage_so_far", "So far", styles.colour("blue") | {"custom": {"fillOpacity": 30}}),
    ]
    source, limits = _of(m.OUTLOOK), styles.damage(config) | _LIMITS
    return [
        curves("Reliability index against target", source, year, index, styles.RATIO, about=about),
        curves("Damage so far, and forecast", source, year, damage, limits, about=about),
    ]


def _windows() -> list[Json]:
    band = {"custom": {"fillBelowTo": "Lowest", "fillOpacity": 20}}
    envelope = [
        Column('max("highest_mpa")', "Highest", styles.colour("blue") | band),
        Column('mean("mean_mpa")', "Mean", styles.colour("orange")),
        Column('min("lowest_mpa")', "Lowest", styles.colour("blue")),
    ]
    return [
        over_time(
            "Stress envelope", _of(m.STRESS_WINDOWS), envelope, styles.MPA, about=_UNMEASURED
        ),
        over_time(
            "Measured damage in ten minutes",
            _of(m.STRESS_WINDOWS),
            [Column('mean("damage")', "Damage", styles.colour("orange"))],
            styles.SMALL | {"min": 0, "custom": {"drawStyle": "bars", "fillOpacity": 80}},
            about="The mean of each step. The few cycles that span windows are not in it.",
        ),
    ]


def _spectrum() -> list[Json]:
    source, label = _of(m.SPECTRUM), Column("label", "Range in MPa")
    cycles = [
        Column("cycles_measured", "Measured"),
        Column("cycles_per_year", "Forecast for a year"),
    ]
    logarithmic = {"unit": "short", "custom": {"scaleDistribution": {"type": "log", "log": 10}}}
    damage = [Column("damage_per_year", "Damage a year", styles.colour("orange"))]
    return [
        bars("Cycles by stress range, in MPa", source, label, cycles, logarithmic),
        bars("Damage a year by stress range, in MPa", source, label, damage, styles.SMALL),
    ]


def _days(config: Config) -> list[Json]:
    source, joined = _of(m.DAMAGE_DAYS), {"custom": {"spanNulls": True, "lineWidth": 2}}
    damage = [Column('last("damage")', "Damage", styles.colour("blue"))]
    index = [Column('last("beta")', "Index", styles.colour("blue"))]
    against_target = styles.beta(config) | {"custom": joined["custom"] | _LIMITS["custom"]}
    return [
        over_time("Damage day by day", source, damage, styles.PLAIN | joined, about=_UNMEASURED),
        over_time("Index day by day", source, index, against_target, about=_UNMEASURED),
    ]


def _scenarios() -> Json:
    filled = styles.words({"true": ("Filled in", "orange"), "false": ("No", styles.NEUTRAL)})
    columns = [
        Column("traffic", "Traffic"),
        Column("label", "Cross-wind in m/s"),
        Column("share", "Share of time", styles.SHARE),
        Column("observed_days", "Days observed", styles.RATIO),
        Column("cycles_per_day", "Cycles a day", styles.COUNT),
        Column("equivalent_range_mpa", "Equivalent range", styles.MPA),
        Column("damage_per_year", "Damage in a year of it", styles.SMALL),
        Column("filled", "Filled in", filled),
    ]
    about = "The yearly rate weights these rows by their share of the wind and traffic record."
    return table("By traffic and cross-wind", _of(m.SCENARIOS), columns, about=about)
