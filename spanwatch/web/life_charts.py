"""A suspender over time: its damage, its index, and its measured days."""

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.assess.outlook import Exposure, Outlook
from spanwatch.assess.views import History
from spanwatch.schemas.live import Alerts
from spanwatch.schemas.status import Status, SuspenderStatus
from spanwatch.schemas.times import DAY_NS, SECOND_NS, YEAR_NS
from spanwatch.web import plots
from spanwatch.web.plots import AMBER, BLUE, GREY, INK, PALE, RED, Chart, Json

_INDEX_POINTS = 24  # on each side of today
_MINUTE_NS = 60 * SECOND_NS


def horizon_years(status: Status, figures: SuspenderStatus) -> float:
    """The age at which the charts end: the design life, unless that would hide the replacement."""
    design, life = status["design_life_years"], figures["life_years"] or 0.0
    end = max(design, 1.15 * life) if life < 2 * design else design
    return max(min(end, 4 * life), 1.5 * (figures["age_years"] or 0.0), 1 / 12)


def damage_chart(
    exposure: Exposure, history: History, figures: SuspenderStatus, alerts: Alerts, end_years: float
) -> Chart:
    past_ns = [exposure.start_ns, exposure.estimated_from_ns, *history.time_ns, exposure.now_ns]
    past = [0.0, exposure.prior_damage, *history.damage, exposure.damage]
    ahead = _at_ages(exposure, [exposure.age_years, end_years])

    def forecast(rate: float) -> list[float]:
        """Another rate also changes the part of the past that was estimated."""
        unobserved_years = exposure.unobserved_years(exposure.now_ns, exposure.observed_s)
        now = exposure.damage + (rate - exposure.damage_per_year) * unobserved_years
        return [now, now + rate * (end_years - exposure.age_years)]

    traces = [
        plots.line(_past_name(figures), _dates(past_ns), past, BLUE, width=2.5),
        plots.line("Forecast", ahead, forecast(exposure.damage_per_year), BLUE, dash="dash"),
    ]
    if interval := figures["damage_per_year_interval"]:
        edge = forecast(interval[0]) + forecast(interval[1])[::-1]
        band = plots.line("95% interval of the rate", ahead + ahead[::-1], edge, PALE, width=0)
        traces.insert(0, band | {"fill": "toself", "hoverinfo": "skip", "legendrank": 2000})
    top = 1.15 * forecast(exposure.damage_per_year)[1] or 1.0
    levels = (("Warning", alerts.damage_warning, AMBER), ("Critical", alerts.damage_critical, RED))
    layout = {
        "xaxis": plots.axis("", "date"),
        "yaxis": plots.axis("Miner's sum", range=[0, top]),
        "shapes": [_today(exposure), *(plots.level(*each) for each in levels if each[1] < top)],
    }
    note = "Time with no valid samples, past or future, is estimated at the yearly rate."
    return Chart("Damage so far, and forecast", traces, layout, note)


def index_chart(
    outlook: Outlook, figures: SuspenderStatus, target_beta: float, end_years: float
) -> Chart:
    exposure, age = outlook.exposure, outlook.exposure.age_years
    steps = np.linspace(0, 1, _INDEX_POINTS) ** 2  # the index falls fastest at first

    def course(name: str, start: float, end: float, **stroke: str | float) -> Json:
        ages = (start + (end - start) * steps).tolist()
        return plots.line(name, _at_ages(exposure, ages), map(outlook.beta, ages), BLUE, **stroke)

    traces = [
        course(_past_name(figures), 0, age, width=2.5),
        course("Forecast", age, end_years, dash="dash"),
    ]
    if figures["replacement_year"] and 0 < (life := figures["life_years"] or 0) <= end_years:
        name, due = f"Replace: {figures['replacement_year']}", _at_ages(exposure, [life])
        traces.append(plots.points(name, due, [target_beta], RED, size=10, symbol="diamond"))
    lowest = min(outlook.beta(end_years), target_beta) - 0.5
    highest = max(target_beta + 3, min(outlook.beta(age), outlook.beta(end_years) + 4) + 1)
    layout = {
        "xaxis": plots.axis("", "date", range=_at_ages(exposure, [0, end_years])),
        "yaxis": plots.axis("Reliability index β", range=[lowest, highest]),
        "shapes": [_today(exposure), plots.level(f"Target {target_beta:g}", target_beta, RED)],
    }
    note = "For this suspender alone. It is due for replacement when its index meets the target."
    return Chart("Reliability index against its target", traces, layout, note)


def days_chart(history: History) -> Chart | None:
    """From the end of the first day on. None until there are two more."""
    if len(history.time_ns) < 3:
        return None
    spans_ns, observed_s = np.diff(history.time_ns), np.diff(history.observed_s)
    middles = _dates(history.time_ns[:-1] + spans_ns // 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.diff(history.damage_measured) / observed_s * (DAY_NS / SECOND_NS)
    coverage = np.minimum(observed_s * SECOND_NS / spans_ns, 1.0)
    widths_ms = plots.values(0.9 * spans_ns / 1e6)
    traces = [
        plots.bars("Damage in a day of data", middles, rates, width=widths_ms),
        plots.points("Coverage", middles, coverage, INK, size=4) | {"yaxis": "y2"},
    ]
    right = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    layout = {
        "xaxis": plots.axis("", "date"),
        "yaxis": plots.axis("Damage a day", rangemode="tozero"),
        "yaxis2": plots.share_axis("Coverage", range=[0, 1.05], color=GREY, **right),
    }
    note = "Coverage is the share of time with valid samples. Long records are shown as means."
    return Chart("Measured damage and coverage", traces, layout, note)


def _past_name(figures: SuspenderStatus) -> str:
    return "So far, simulated" if figures["source"] == "simulated" else "So far"


def _today(exposure: Exposure) -> Json:
    return plots.date_mark("Newest data", _dates([exposure.now_ns])[0])


def _at_ages(exposure: Exposure, ages_years: list[float]) -> list[str]:
    return _dates(exposure.start_ns + np.array(ages_years, float) * YEAR_NS)


def _dates(time_ns: ArrayLike) -> list[str]:
    """In floats and minutes, as whole nanoseconds end in the year 2262."""
    minutes = (np.asarray(time_ns, float) // _MINUTE_NS).astype(np.int64)
    return [str(each) for each in minutes.astype("datetime64[m]")]
