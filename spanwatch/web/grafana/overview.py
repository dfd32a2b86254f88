"""The bridge at a glance. Nothing on it depends on a time range."""

from spanwatch.assess.publishing import measurements as m
from spanwatch.web.grafana import styles
from spanwatch.web.grafana.layout import Line, Site, dashboard, link_to
from spanwatch.web.grafana.panels import Column, Source, bars, stat, table
from spanwatch.web.grafana.styles import Json

_WORST = Source(m.SUSPENDERS, ('"rank" = 1',))


def overview(site: Site) -> Json:
    lines = [
        Line(4, [*_worst(site), *_counts()], (4, 4, 4, 4, 2, 2, 2, 2)),
        Line(3, _grounds(), (4, 4, 4, 12)),
        Line(8, _along_the_deck(site)),
        Line(13, [_ranking(site)]),
        Line(7, [_alerts()]),
    ]
    return dashboard(site, "overview", lines)


def _worst(site: Site) -> list[Json]:
    name = Column("suspender", "Worst suspender", link_to(site, "suspender", "suspender"))
    return [
        stat(Source(m.RANKING, (f"time = {m.STATUS_NS}",)), name),
        stat(_WORST, Column("state", "Its state", styles.STATE)),
        stat(_WORST, Column("replacement_year", "Replace it by", styles.WHOLE)),
        stat(_WORST, Column("remaining_years", "Its remaining life", styles.REMAINING)),
    ]


def _counts() -> list[Json]:
    return [
        stat(Source(m.BRIDGE), Column(f"suspenders_{state}", title, styles.steps((1, colour))))
        for state, (title, colour) in styles.STATES.items()
    ]


def _grounds() -> list[Json]:
    """Why it is the worst, and whether to believe it."""
    return [
        stat(_WORST, Column("wind_share", "Its damage from wind", styles.SHARE)),
        stat(_WORST, Column("source", "Its stresses", styles.SOURCE)),
        stat(_WORST, Column("provisional", "Provisional", styles.PROVISIONAL)),
        stat(_WORST, Column("caveats", "Its caveats"), empty="None"),
    ]


def _along_the_deck(site: Site) -> list[Json]:
    config, every, name = site.config, Source(m.SUSPENDERS), Column("suspender", "Suspender")
    return [
        bars(
            "Damage along the deck",
            every,
            name,
            [Column("damage", "Damage")],
            styles.damage(config) | {"min": 0},
            about="Miner's sum: what was measured, plus the estimate for all other service time.",
            sort_by="deck_order",
        ),
        bars(
            "Reliability index at the design life",
            every,
            name,
            [Column("beta_design_life", "Index")],
            styles.beta(config, "orange") | {"custom": {"thresholdsStyle": {"mode": "dashed"}}},
            about="A suspender below the target needs replacing before its design life is over.",
            sort_by="deck_order",
        ),
    ]


def _ranking(site: Site) -> Json:
    columns = [
        Column("rank", "Rank", styles.WHOLE),
        Column("suspender", "Suspender", link_to(site, "suspender", "suspender")),
        Column("state", "State", styles.STATE),
        Column("replacement_year", "Replace by", styles.WHOLE),
        Column("remaining_years", "Remaining", styles.REMAINING),
        Column("damage", "Damage", styles.damage(site.config)),
        Column("beta", "Index", styles.beta(site.config)),
        Column("wind_share", "From wind", styles.SHARE),
        Column("source", "Source", styles.SOURCE),
        Column("coverage", "Coverage", styles.SHARE),
        Column("provisional", "Provisional", styles.PROVISIONAL),
        Column("caveats", "Caveats", styles.LONG_TEXT),
    ]
    about = "A dash is a figure that no data supports, or a life of over 1,000 years."
    return table(
        "Suspenders, worst first", Source(m.SUSPENDERS), columns, about=about, sort_by="Rank"
    )


def _alerts() -> Json:
    narrow = {"custom": {"width": 150}}
    columns = [
        Column("level", "Level", styles.STATE | narrow),
        Column("rule", "Rule", narrow),
        Column("subject", "Subject", narrow),
        Column("since_unix_ms", "Since", styles.AGO | narrow),
        Column("message", "Message", styles.LONG_TEXT),
    ]
    return table("Alerts at the last assessment", Source(m.ALERTS), columns, empty="No alert")
