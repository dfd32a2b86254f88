"""What the four dashboards share: their names, their links, their heading and their grid."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from spanwatch.assess.publishing import measurements as m
from spanwatch.schemas.config import Config
from spanwatch.web.grafana import styles
from spanwatch.web.grafana.panels import Column, Source, stat
from spanwatch.web.grafana.styles import Json

TITLES = {
    "overview": "Bridge at a glance",
    "suspender": "Suspender",
    "loads": "Wind and traffic",
    "health": "Data health",
}
NEWEST_WEEK = "from=${view_recent}&to=${view_last}"

_WHOLE_RECORD = "from=${view_first}&to=${view_last}"
_GRID_WIDTH = 24
_LEAST_PATIENCE_S = 600
_SCHEMA_VERSION = 39  # that of Grafana 11.0; later versions migrate it


@dataclass(frozen=True)
class Site:
    """A bridge in Grafana. Its names come from its database's, so that several bridges fit."""

    config: Config
    database: str

    @property
    def key(self) -> str:
        name = self.database
        if not re.fullmatch(r"[a-z0-9_]{1,14}", name):  # a uid has up to 40 plain characters
            name = re.sub(r"[^a-z0-9]", "", name.lower())[:5] + f"-{zlib.crc32(name.encode()):08x}"
        return f"spanwatch-{name}"

    @property
    def datasource(self) -> Json:
        return {"type": "influxdb", "uid": self.key}

    @property
    def patience_s(self) -> int:
        """With no assessment for this long, spanwatch has stopped."""
        return max(_LEAST_PATIENCE_S, round(3 * self.config.service.assess_every_s))

    def uid(self, name: str) -> str:
        return f"{self.key}-{name}"


@dataclass(frozen=True)
class Line:
    """Panels side by side, as wide as their shares."""

    height: int
    panels: Sequence[Json]
    shares: Sequence[int] = ()


def variable(name: str, label: str, query: str) -> Json:
    """Hidden if it has no label."""
    return {
        "type": "query",
        "name": name,
        "label": label,
        "hide": 0 if label else 2,
        "query": query,
        "refresh": 2,  # with the time range, so also at each refresh of the dashboard
        "sort": 0,
        "multi": False,
        "includeAll": False,
        "skipUrlSync": not label,
    }


def subjects(measurement: m.Measurement) -> str:
    """With a time range, as InfluxDB 3 would otherwise look at the last day only."""
    key = f'WITH KEY = "{measurement.tag}"'
    return f'SHOW TAG VALUES FROM "{measurement.name}" {key} WHERE time > 0'


def link_to(site: Site, name: str, variable_name: str) -> Json:
    """The style of a column whose cells each open a dashboard on their own subject."""
    url = f"/d/{site.uid(name)}?var-{variable_name}=${{__value.raw:percentencode}}&{NEWEST_WEEK}"
    return {"links": [{"title": TITLES[name], "url": url}]}


def dashboard(site: Site, name: str, lines: Sequence[Line], variables: Sequence[Json] = ()) -> Json:
    panels = _placed(site, [_heading(site), *lines])
    has_time = any(panel["type"] == "timeseries" for panel in panels)
    views = [
        variable(key, "", f'SELECT "{key}" FROM "{m.BRIDGE.name}"')
        for key in ("view_first", "view_recent", "view_last")
    ]
    return {
        "uid": site.uid(name),
        "title": TITLES[name],
        "tags": ["spanwatch"],
        "schemaVersion": _SCHEMA_VERSION,
        "editable": True,
        "graphTooltip": 1,
        "refresh": "1m",
        "time": {"from": "now-7d", "to": "now"},
        "timepicker": {"hidden": not has_time},
        "timezone": "browser",
        "links": _links(site, name, has_time),
        "templating": {"list": [v | {"datasource": site.datasource} for v in (*variables, *views)]},
        "panels": panels,
    }


def _heading(site: Site) -> Line:
    bridge = Source(m.BRIDGE)
    origin = styles.words({"true": ("SIMULATED", "purple"), "false": ("Measured", styles.NEUTRAL)})
    running = stat(
        Source(m.ASSESSMENTS, (f"time > now() - {site.patience_s}s",)),
        Column('count("alerts")', "Assessment", _running()),
        about=f"Whether spanwatch has published results in the last {site.patience_s} s.",
        empty="Stopped",
    )
    panels = [
        stat(bridge, Column("bridge", "Bridge"), empty="Not assessed yet"),
        stat(bridge, Column("simulated", "Data", origin)),
        stat(bridge, Column("as_of_unix_ms", "Newest data", styles.AGO), empty="None"),
        stat(bridge, Column("assessed_at_unix_ms", "Last assessed", styles.AGO)),
        running,
    ]
    return Line(3, panels, (8, 4, 4, 4, 4))


def _running() -> Json:
    style = styles.steps((1, "green"))
    style["thresholds"]["steps"][0]["color"] = "red"
    any_count = {"from": 1, "to": None, "result": {"text": "Running", "index": 0}}
    return style | {"mappings": [{"type": "range", "options": any_count}]}


def _links(site: Site, name: str, has_time: bool) -> list[Json]:
    """From a dashboard with no time range, the others open where the data is."""
    links = [
        _link(title, f"/d/{site.uid(other)}" + ("" if has_time else f"?{NEWEST_WEEK}"), "dashboard")
        | {"keepTime": has_time and other != "overview"}
        for other, title in TITLES.items()
        if other != name
    ]
    ranges = {"Newest week": NEWEST_WEEK, "Whole record": _WHOLE_RECORD} if has_time else {}
    return links + [
        _link(title, f"/d/{site.uid(name)}?{times}", "bolt") | {"includeVars": True}
        for title, times in ranges.items()
    ]


def _link(title: str, url: str, icon: str) -> Json:
    flags = dict.fromkeys(("asDropdown", "targetBlank", "includeVars", "keepTime"), False)
    link = {"type": "link", "title": title, "url": url, "icon": icon, "tooltip": "", "tags": []}
    return link | flags


def _placed(site: Site, lines: Sequence[Line]) -> list[Json]:
    placed: list[Json] = []
    y = 0
    for line in lines:
        shares, x = line.shares or [1] * len(line.panels), 0
        for panel, share in zip(line.panels, shares, strict=True):
            width = _GRID_WIDTH * share // sum(shares)
            placed.append(
                {"id": len(placed) + 1, **panel, "datasource": site.datasource}
                | {"gridPos": {"x": x, "y": y, "w": width, "h": line.height}}
            )
            x += width
        y += line.height
    return placed
