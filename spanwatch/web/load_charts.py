"""The wind and the traffic, each with the law that was fitted to it."""

from collections.abc import Iterator

import numpy as np

from spanwatch.loads.weibull import Weibull
from spanwatch.schemas.load_status import Sector, TrafficStatus, WeightStatus, WindStatus
from spanwatch.web import plots
from spanwatch.web.plots import BLUE, INK, SHADES, Chart, Json
from spanwatch.web.wording import count, number, speed_bin

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_MOST_WEIGHT_CHARTS = 12


def wind_charts(wind: WindStatus, axis_deg: float | None) -> Iterator[Chart]:
    if wind["sectors"]:
        yield _rose(wind["sectors"], axis_deg)
    if wind["histogram"]:
        yield _speeds(wind)
    if bins := wind["cross_wind"]:
        labels = [speed_bin(each["from_ms"], each["to_ms"]) for each in bins]
        layout = {
            "xaxis": plots.axis("Speed across the deck, m/s", "category"),
            "yaxis": plots.share_axis("Share of time"),
        }
        shares = plots.bars("Measured", labels, [each["share"] for each in bins])
        yield Chart(
            "Cross-wind", [shares], layout, "The part of the wind that is square to the deck."
        )


def _rose(sectors: list[Sector], axis_deg: float | None) -> Chart:
    classes = sectors[0]["speeds"]
    shades = np.linspace(0, len(SHADES) - 1, len(classes)).round().astype(int)
    traces: list[Json] = [
        {
            "type": "barpolar",
            "name": speed_bin(each["from_ms"], each["to_ms"]),
            "theta": [sector["direction_deg"] for sector in sectors],
            "r": plots.values(sector["speeds"][place]["share"] for sector in sectors),
            "marker": {"color": SHADES[shades[place]]},
        }
        for place, each in enumerate(classes)
    ]
    if axis_deg is not None:
        reach = 1.05 * max(sector["share"] for sector in sectors)
        deck = {"theta": [axis_deg, axis_deg + 180], "r": [reach, reach], "line": {"color": INK}}
        traces.append({"type": "scatterpolar", "name": "Deck", "mode": "lines", **deck})
    emptiest = min(sectors, key=lambda sector: sector["share"])  # has room for the scale
    compass = {"tickvals": list(range(0, 360, 45)), "ticktext": _COMPASS}
    layout = {
        "polar": {
            "angularaxis": {"direction": "clockwise", "rotation": 90, **compass},
            "radialaxis": {
                "tickformat": "~%",
                "nticks": 4,
                "showline": False,
                "ticks": "",
                "angle": 90 - emptiest["direction_deg"],
                "tickangle": 90 - emptiest["direction_deg"],
            },
        },
        "legend": {
            "orientation": "v",
            "x": 1.08,
            "y": 1,
            "yanchor": "top",
            "title": {"text": "m/s"},
        },
        "margin": {"l": 28, "t": 24, "b": 24},
    }
    return Chart("Wind rose", traces, layout, "Where the wind comes from, as a share of time.")


def _speeds(wind: WindStatus) -> Chart:
    middles = [each["from_ms"] + 0.5 for each in wind["histogram"]]
    traces = [plots.bars("Measured", middles, [each["share"] for each in wind["histogram"]])]
    note = f"No Weibull fit. {wind['weibull_reason']}"
    if fit := wind["weibull"]:
        calm = wind["calm_share"] or 0.0
        below = calm + (1 - calm) * Weibull(fit["k"], fit["c_ms"]).cdf(np.add(middles, 0.5))
        traces.append(plots.line("Weibull", middles, np.diff(below, prepend=0), shape="spline"))
        k, c = (" to ".join(map(number, fit[key])) for key in ("k_interval", "c_interval_ms"))
        note = (
            f"Weibull k = {number(fit['k'])} ({k}), c = {number(fit['c_ms'])} m/s ({c}), "
            f"with 95% intervals. Largest misfit of the cumulative share: {fit['ks_distance']:.3f}."
        )
    layout = {
        "xaxis": plots.axis("Mean speed, m/s"),
        "yaxis": plots.share_axis("Share of time"),
    }
    return Chart("Speed and its Weibull fit", traces, layout, note)


def profile_chart(traffic: TrafficStatus, timezone: str) -> Chart | None:
    """None where no hour is known."""
    hours = [each for each in traffic["daily_profile"] if each["vehicles_per_hour"] is not None]
    if not hours:
        return None
    middles, flows = [h["hour"] + 0.5 for h in hours], [h["vehicles_per_hour"] for h in hours]
    layout = {
        "xaxis": plots.axis(f"Hour of the day, {timezone}", range=[0, 24], dtick=3),
        "yaxis": plots.axis("Vehicles an hour, all lanes"),
    }
    note = f"Traffic is busy above {traffic['busy_per_hour']:g} vehicles an hour in a lane."
    return Chart("Traffic through the day", [plots.bars("Mean", middles, flows)], layout, note)


def weight_charts(traffic: TrafficStatus) -> list[Chart]:
    """Of the classes that carry most of the weight."""
    fits = [(name, each["weight"]) for name, each in traffic["classes"].items() if each["weight"]]
    fits.sort(key=lambda item: -item[1]["weighed"] * item[1]["mean_kn"])
    return [
        _weights(*each) for each in sorted(fits[:_MOST_WEIGHT_CHARTS], key=lambda item: item[0])
    ]


def _weights(name: str, fit: WeightStatus) -> Chart:
    bins = fit["histogram"]
    middles = [(each["from_kn"] + each["to_kn"]) / 2 for each in bins]
    traces = [
        plots.bars("Weighed", middles, [each["share"] for each in bins]),
        plots.line("Fitted", middles, [each["fitted_share"] for each in bins], BLUE),
    ]
    layout = {
        "xaxis": plots.axis("Weight, kN"),
        "yaxis": plots.share_axis(""),
        "showlegend": False,
    }
    note = f"{count(fit['weighed'])} weighed; {fit['distribution']} fit."
    return Chart(f"Weight of class {name}", traces, layout, note)
