"""A study's result as one HTML file."""

import math
from itertools import cycle
from pathlib import Path

from spanwatch.studies.result import Bars, Figure, Heatmap, Line, Result
from spanwatch.web import plots
from spanwatch.web.plots import SERIES, SHADES, Chart, Json
from spanwatch.web.rendering import write_file
from spanwatch.web.wording import number


def write_study_report(result: Result, path: Path) -> None:
    write_file(path, "result.html", result=result, charts=[_chart(each) for each in result.figures])


def _chart(figure: Figure) -> Chart:
    kinds = {type(series) for series in figure.series}
    x_kind = "category" if kinds & {Bars, Heatmap} else "log" if figure.log_x else "linear"
    y_kind = "category" if Heatmap in kinds else "log" if figure.log_y else "linear"
    layout = {
        "xaxis": plots.axis(figure.x_label, x_kind),
        "yaxis": plots.axis(figure.y_label, y_kind),
    }
    traces = [_trace(*each) for each in zip(figure.series, cycle(SERIES), strict=False)]
    return Chart(figure.title, traces, layout)


def _trace(series: Line | Bars | Heatmap, colour: str) -> Json:
    if isinstance(series, Heatmap):
        return _heatmap(series)
    if isinstance(series, Bars):
        return plots.bars(series.name, series.x, series.y, colour)
    if series.style == "markers":
        return plots.points(series.name, series.x, series.y, colour, size=8)
    dash = "dash" if series.style == "dashed" else "solid"
    return plots.line(series.name, series.x, series.y, colour, dash=dash)


def _heatmap(series: Heatmap) -> Json:
    z, title = series.z, series.name
    if series.log_z:
        z = [[math.log10(cell) if cell and cell > 0 else None for cell in row] for row in z]
        title = f"{title}, log₁₀"
    return plots.trace(
        "heatmap",
        series.name,
        series.x,
        series.y,
        z=[plots.values(row) for row in z],
        text=[[number(cell) for cell in row] for row in series.z],
        hoverinfo="x+y+text",
        hoverongaps=False,
        colorscale=[[place / (len(SHADES) - 1), shade] for place, shade in enumerate(SHADES)],
        colorbar={"title": {"text": plots.text(title), "side": "right"}, "thickness": 12},
    )
