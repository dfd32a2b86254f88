"""The lines on wind and traffic under `spanwatch status`."""

from spanwatch.cli.output import figure, print_table, say
from spanwatch.schemas.load_status import ClassStatus, TrafficStatus, WindStatus
from spanwatch.schemas.status import Status

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_MOST_CLASSES = 15


def print_loads(status: Status) -> None:
    for sensor_id, wind in status["wind"].items():
        say()
        _print_wind(sensor_id, wind)
    for sensor_id, traffic in status["traffic"].items():
        say()
        _print_traffic(sensor_id, traffic)


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f} %"


def _print_wind(sensor_id: str, wind: WindStatus) -> None:
    if wind["mean_ms"] is None:
        say(f"Wind {sensor_id}: no valid records.")
        return
    line = f"mean {figure(wind['mean_ms'])} m/s, calm {_percent(wind['calm_share'])}"
    if shares := [sector["share"] for sector in wind["sectors"]]:
        line += f", most often from {_POINTS.split()[shares.index(max(shares))]}"
    say(f"Wind {sensor_id}, {figure(wind['observed_days'])} days: {line}.")
    if fit := wind["weibull"]:
        say(f"  Weibull k = {figure(fit['k'])}, c = {figure(fit['c_ms'])} m/s.")
    else:
        say(f"  No Weibull fit. {wind['weibull_reason']}")
    if extremes := wind["gumbel"]:
        low, high = map(figure, extremes["speed_50_years_interval_ms"])
        speed = f"{figure(extremes['speed_50_years_ms'])} m/s ({low} to {high})"
        say(f"  50-year speed {speed}, from {extremes['years']} years.")
    else:
        say(f"  No 50-year speed. {wind['gumbel_reason']}")
    if wind["scenarios_by"] == "speed":
        reason = wind["cross_wind_reason"] or "Most records have no direction."
        say(f"  The whole speed stands for the cross-wind. {reason}")


def _print_traffic(sensor_id: str, traffic: TrafficStatus) -> None:
    if traffic["vehicles"] is None:
        say(f"Traffic {sensor_id}: no valid records.")
        return
    say(
        f"Traffic {sensor_id}, {figure(traffic['observed_days'])} days: "
        f"{traffic['vehicles']:,.0f} vehicles, {figure(traffic['vehicles_per_day'])} a day, "
        f"busy {_percent(traffic['busy_share'])} of the time."
    )
    classes = list(traffic["classes"].items())
    if any(each["weight"] for _, each in classes):
        rows = [(name, *_class_cells(each)) for name, each in classes[:_MOST_CLASSES]]
        print_table(("Class", "Share", "Weight law", "Mean, kN", "SD, kN"), rows, left=(0, 2))
        for name, each in classes:
            if each["weight"] and each["weight_reason"]:
                say(f"  {name}: {each['weight_reason']}")
    elif len(classes) > 1:
        shares = (f"{name} {_percent(each['share'])}" for name, each in classes[:_MOST_CLASSES])
        say(f"  Classes: {', '.join(shares)}.")
    if len(classes) > _MOST_CLASSES:
        say(f"  {len(classes) - _MOST_CLASSES} more classes are in --json.")


def _class_cells(each: ClassStatus) -> tuple[str, ...]:
    if (weight := each["weight"]) is None:
        return _percent(each["share"]), "too little data", "–", "–"
    moments = figure(weight["mean_kn"]), figure(weight["sd_kn"])
    return _percent(each["share"]), weight["distribution"], *moments
