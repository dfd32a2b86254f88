"""Grafana's core panels, each drawn from one InfluxQL statement."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from spanwatch.assess.publishing.measurements import Measurement
from spanwatch.web.grafana.styles import Json, steps

_ELSEWHEN = "No data in this time range. Try “Newest week” or “Whole record” above."
_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
_CHART = {"legend": _LEGEND, "tooltip": {"mode": "multi", "sort": "none"}}
_PALETTE = {"color": {"mode": "palette-classic"}}


@dataclass(frozen=True)
class Column:
    """A field or a tag; over time, an aggregate such as `max("gust_ms")`."""

    source: str
    title: str
    style: Json = field(default_factory=dict)

    @property
    def influxql(self) -> str:
        source = self.source if '"' in self.source else f'"{self.source}"'
        return f'{source} AS "{self.title}"'


@dataclass(frozen=True)
class Source:
    measurement: Measurement
    conditions: tuple[str, ...] = ()

    def select(self, columns: Sequence[Column], *more: str) -> str:
        where = " AND ".join((*self.conditions, *more))
        names = ", ".join(column.influxql for column in columns)
        return f'SELECT {names} FROM "{self.measurement.name}"' + (where and f" WHERE {where}")


def chosen(key: str, variable: str) -> str:
    """The condition that a tag or a text field is the one chosen in a dashboard's variable."""
    return f'"{key}" =~ /^${{{variable}:regex}}$/'


def stat(source: Source, column: Column, *, about: str = "", empty: str = "–") -> Json:
    panel = _panel("stat", column.title, source.select([column]), about)
    panel["fieldConfig"]["defaults"] = steps() | column.style | {"noValue": empty}
    panel["options"] = {
        "reduceOptions": {"calcs": ["lastNotNull"], "fields": "/.*/", "values": False},
        "colorMode": "value",
        "graphMode": "none",
        "justifyMode": "center",
        "orientation": "auto",
        "textMode": "value",
    }
    return panel


def table(
    title: str,
    source: Source,
    columns: Sequence[Column],
    *,
    about: str = "",
    empty: str = "–",
    sort_by: str = "",
) -> Json:
    """`empty` stands for a missing value, and for a table with no rows."""
    shown = [Column(each.source, each.title, _as_cell(each.style)) for each in columns]
    panel = _panel("table", title, source.select(columns), about, shown)
    panel["fieldConfig"]["defaults"] = {"noValue": empty, "custom": {"minWidth": 90}}
    panel["options"] = {"showHeader": True, "cellHeight": "sm"}
    panel["transformations"] += [_sorted(sort_by)] if sort_by else []
    return panel


def bars(
    title: str,
    source: Source,
    label: Column,
    columns: Sequence[Column],
    style: Json,
    *,
    about: str = "",
    empty: str = "No data",
    sort_by: str = "",
) -> Json:
    """In the order of the rows, or of the field `sort_by`."""
    order = [Column(sort_by, sort_by)] if sort_by else []
    panel = _panel("barchart", title, source.select([label, *columns, *order]), about, columns)
    gradient = "scheme" if "thresholds" in style else "none"  # colours each bar by its value
    custom = {"fillOpacity": 85, "lineWidth": 0, "gradientMode": gradient}
    panel["fieldConfig"]["defaults"] = _merged(_PALETTE | {"noValue": empty}, custom, style)
    panel["options"] = _CHART | {
        "legend": _LEGEND | {"showLegend": len(columns) > 1},
        "xField": label.title,
        "orientation": "vertical",
        "showValue": "never",
        "xTickLabelRotation": -45,
        "xTickLabelSpacing": 20,
    }
    panel["transformations"] += [_sorted(sort_by), _without(sort_by)] if sort_by else []
    return panel


def stacked_bars(
    title: str, source: Source, label: Column, layer: Column, value: Column, *, empty: str
) -> Json:
    """From a row for each label and layer."""
    panel = bars(title, source, label, [layer, value], value.style, empty=empty)
    pivot = {"rowField": label.title, "columnField": layer.title, "valueField": value.title}
    panel["transformations"].append(
        {"id": "groupingToMatrix", "options": pivot | {"emptyValue": "null"}}
    )
    # Each layer inherits the name of the value's column, unless it is told to use its own.
    panel["fieldConfig"]["defaults"]["displayName"] = "${__field.name}"
    panel["fieldConfig"]["overrides"] = []
    panel["options"] |= {"stacking": "normal", "xField": f"{label.title}\\{layer.title}"}
    return panel


def curves(
    title: str, source: Source, x: Column, columns: Sequence[Column], style: Json, *, about: str
) -> Json:
    """Lines over a number, such as the year, whatever the dashboard's time range."""
    panel = _panel("trend", title, source.select([x, *columns]), about, [x, *columns])
    custom = {"lineWidth": 2, "showPoints": "never"}
    panel["fieldConfig"]["defaults"] = _merged(_PALETTE | {"noValue": "No data"}, custom, style)
    panel["options"] = _CHART | {"xField": x.title}
    return panel


def over_time(
    title: str, source: Source, columns: Sequence[Column], style: Json, *, about: str = ""
) -> Json:
    """Aggregates in steps that fit the time range, and are never finer than the measurement's.

    A step of 15 minutes holds one window and the next two, so a plain sum would zigzag.
    """
    query = source.select(columns, "$timeFilter") + " GROUP BY time($__interval) fill(null)"
    panel = _panel("timeseries", title, query, about, columns)
    panel["targets"][0] |= {"resultFormat": "time_series", "alias": "$col"}
    panel["interval"] = f"{source.measurement.step_ns // 60_000_000_000}m"
    custom = {"lineWidth": 1, "showPoints": "auto", "spanNulls": False}
    panel["fieldConfig"]["defaults"] = _merged(_PALETTE | {"noValue": _ELSEWHEN}, custom, style)
    panel["options"], panel["transformations"] = _CHART, []
    return panel


def _panel(kind: str, title: str, query: str, about: str, columns: Sequence[Column] = ()) -> Json:
    return {
        "type": kind,
        "title": title,
        **({"description": about} if about else {}),
        "targets": [{"refId": "A", "rawQuery": True, "query": query, "resultFormat": "table"}],
        # The time of a status row is only its place in its table.
        "transformations": [_without("Time")],
        "fieldConfig": {"defaults": {}, "overrides": [_override(c) for c in columns if c.style]},
    }


def _override(column: Column) -> Json:
    settings = {key: value for key, value in column.style.items() if key != "custom"}
    settings |= {f"custom.{key}": value for key, value in column.style.get("custom", {}).items()}
    return {
        "matcher": {"id": "byName", "options": column.title},
        "properties": [{"id": key, "value": value} for key, value in settings.items()],
    }


def _as_cell(style: Json) -> Json:
    return (
        _merged({}, {"cellOptions": {"type": "color-text"}}, style) if "color" in style else style
    )


def _merged(base: Json, custom: Json, style: Json) -> Json:
    return base | style | {"custom": custom | style.get("custom", {})}


def _sorted(name: str) -> Json:
    return {"id": "sortBy", "options": {"sort": [{"field": name}]}}


def _without(name: str) -> Json:
    return {"id": "organize", "options": {"excludeByName": {name: True}}}
