"""Charts as the JSON that plotly.js draws. Their common look is in static/charts.js.

Plotly reads tags and entities in every label, so each text that enters here is escaped.
"""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]

INK, GREY, BLUE, PALE, RED, AMBER = "#1c2733", "#7b8794", "#1f5fa8", "#a9c6e8", "#c0262d", "#b86e00"
SERIES = (BLUE, "#d9730d", "#18866b", "#8e4fa8", RED, GREY, "#2ba3c7", "#8a6d1d")
SHADES = ("#dbe8f7", PALE, "#78a8dc", "#4785c8", BLUE, "#133f73", "#081c35")


@dataclass(frozen=True)
class Chart:
    title: str
    traces: Sequence[Json]
    layout: Json = field(default_factory=dict)
    note: str = ""

    @property
    def spec(self) -> Json:
        return {"data": self.traces, "layout": self.layout}


def text(words: str) -> str:
    return html.escape(words, quote=False)


def values(items: Iterable[Any]) -> list[str | float | None]:
    """Labels escaped and numbers cut to five digits. What is not finite leaves a gap."""
    return [text(item) if isinstance(item, str) else _short(item) for item in items]


def _short(value: float | None) -> float | None:
    return float(f"{value:.5g}") if value is not None and math.isfinite(value) else None


def trace(kind: str, name: str, x: Iterable[Any], y: Iterable[Any], **more: Any) -> Json:
    return {"type": kind, "name": text(name), "x": values(x), "y": values(y), **more}


def line(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str = BLUE, **stroke: str | float
) -> Json:
    return trace("scatter", name, x, y, mode="lines", line={"color": colour, **stroke})


def points(name: str, x: Iterable[Any], y: Iterable[Any], colour: str = BLUE, **look: Any) -> Json:
    return trace("scatter", name, x, y, mode="markers", marker={"color": colour, **look})


def bars(name: str, x: Iterable[Any], y: Iterable[Any], colour: str = PALE, **more: Any) -> Json:
    return trace("bar", name, x, y, marker={"color": colour}, **more)


def axis(title: str, kind: str = "linear", **more: Any) -> Json:
    """`kind` is linear, log, date or category. Left to guess, plotly takes "2" for a number."""
    return {"title": {"text": text(title)}, "type": kind, **more}


def share_axis(title: str, **more: Any) -> Json:
    return axis(title, tickformat="~%", hoverformat=".1%", rangemode="tozero", **more)


def level(name: str, y: float, colour: str) -> Json:
    """A labelled line across the chart."""
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return _rule(place, name, colour, "dash", xanchor="right", yanchor="bottom")


def date_mark(name: str, x: str) -> Json:
    """A labelled line up the chart."""
    place = {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x}
    return _rule(place, name, GREY, "dot", xanchor="left", yanchor="top")


def _rule(place: Json, name: str, colour: str, dash: str, **anchors: str) -> Json:
    label: Json = {"text": text(name), "font": {"color": colour, "size": 11}, "textangle": 0}
    label |= {"textposition": "end", **anchors}
    stroke = {"color": colour, "width": 1.2, "dash": dash}
    return {"type": "line", **place, "line": stroke, "label": label}
