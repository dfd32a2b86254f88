"""Wind and traffic: their records, and the laws fitted to them."""

from spanwatch.assess.publishing import measurements as m
from spanwatch.web.grafana import styles
from spanwatch.web.grafana.layout import Line, Site, dashboard, subjects, variable
from spanwatch.web.grafana.panels import (
    Column,
    Source,
    bars,
    chosen,
    over_time,
    stacked_bars,
    stat,
    table,
)
from spanwatch.web.grafana.styles import Json

_MEASURED_AND_FITTED = [Column("share", "Measured"), Column("fitted_share", "Fitted")]


def loads(site: Site) -> Json:
    lines = [
        Line(4, [_wind_figures()]),
        Line(9, _wind_record(site)),
        Line(9, _wind_laws()),
        Line(4, _traffic_figures()),
        Line(9, _traffic_record()),
        Line(10, _vehicles()),
    ]
    weighed = Source(m.CLASSES, (*_traffic(m.CLASSES).conditions, '"weighed" > 0'))
    variables = [
        variable("anemometer", "Anemometer", subjects(m.WIND)),
        variable("counter", "Traffic sensor", subjects(m.TRAFFIC)),
        variable("class", "Vehicle class", weighed.select([Column("class", "class")])),
    ]
    return dashboard(site, "loads", lines, variables)


def _wind(measurement: m.Measurement) -> Source:
    return Source(measurement, (chosen("sensor", "anemometer"),))


def _traffic(measurement: m.Measurement) -> Source:
    return Source(measurement, (chosen("sensor", "counter"),))


def _wind_figures() -> Json:
    columns = [
        Column("observed_days", "Days observed", styles.RATIO),
        Column("mean_ms", "Mean", styles.SPEED),
        Column("max_ms", "Highest mean", styles.SPEED),
        Column("max_gust_ms", "Highest gust", styles.SPEED),
        Column("calm_share", "Calm", styles.SHARE),
        Column("weibull_k", "Weibull k", styles.RATIO),
        Column("weibull_c_ms", "Weibull c", styles.SPEED),
        Column("gumbel_speed_50_years_ms", "50-year speed", styles.SPEED),
        Column("weibull_reason", "Why no Weibull fit", styles.LONG_TEXT),
        Column("gumbel_reason", "Why no 50-year speed", styles.LONG_TEXT),
    ]
    return table("Wind at deck level, over the whole record", _wind(m.WIND), columns)


def _wind_record(site: Site) -> list[Json]:
    speeds = [
        Column('max("gust_ms")', "Gust", styles.colour("light-blue")),
        Column('max("mean_ms")', "Highest ten-minute mean", styles.colour("blue")),
        Column('mean("cross_wind_ms")', "Mean cross-wind", styles.colour("orange")),
    ]
    style = styles.SPEED | {"min": 0}
    if limit_ms := site.config.alerts.wind_limit_ms:
        style |= styles.steps((limit_ms, "red")) | {"custom": {"thresholdsStyle": {"mode": "line"}}}
    return [
        over_time("Wind speed", _wind(m.WIND_WINDOWS), speeds, style),
        over_time(
            "Wind direction",
            _wind(m.WIND_WINDOWS),
            [Column('last("direction_deg")', "From", styles.colour("blue"))],
            {"unit": "degree", "min": 0, "max": 360, "custom": {"drawStyle": "points"}},
            about="The last ten minutes of each step, since a plain mean of bearings is wrong.",
        ),
    ]


def _wind_laws() -> list[Json]:
    speed, share = Column("label", "Speed"), Column("share", "Share", styles.SHARE)
    return [
        stacked_bars(
            "Wind rose, by speed in m/s",
            _wind(m.WIND_ROSE),
            Column("sector", "From"),
            speed,
            share,
            empty="No directions",
        ),
        bars(
            "Speeds in m/s, and their Weibull law",
            _wind(m.WIND_SPEEDS),
            speed,
            _MEASURED_AND_FITTED,
            styles.SHARE,
        ),
        bars(
            "Cross-wind in m/s",
            _wind(m.CROSS_WIND),
            speed,
            [share],
            styles.SHARE,
            empty="It needs directions, and axis_deg in bridge.toml",
        ),
    ]


def _traffic_figures() -> list[Json]:
    columns = [
        Column("observed_days", "Days of traffic observed", styles.RATIO),
        Column("vehicles", "Vehicles", styles.COUNT),
        Column("vehicles_per_day", "Vehicles a day", styles.COUNT),
        Column("busy_share", "Busy", styles.SHARE),
    ]
    return [stat(_traffic(m.TRAFFIC), column) for column in columns]


def _traffic_record() -> list[Json]:
    flow = Column('sum("vehicles") / sum("observed_s") * 3600', "All lanes", styles.colour("green"))
    from_zero = styles.COUNT | {"min": 0}
    return [
        over_time("Vehicles an hour", _traffic(m.TRAFFIC_WINDOWS), [flow], from_zero),
        bars(
            "Vehicles an hour through the day",
            _traffic(m.TRAFFIC_HOURS),
            Column("label", "Hour"),
            [Column("vehicles_per_hour", "All lanes")],
            from_zero,
            about="In the bridge's time zone.",
        ),
    ]


def _vehicles() -> list[Json]:
    kilonewtons = {"unit": "suffix: kN", "decimals": 1}
    name, share = Column("class", "Class"), Column("share", "Share", styles.SHARE)
    classes = [
        name,
        share,
        Column("distribution", "Law"),
        Column("mean_kn", "Mean", kilonewtons),
        Column("sd_kn", "Deviation", kilonewtons),
        Column("weight_reason", "Remark", styles.LONG_TEXT),
    ]
    weights = Source(m.WEIGHTS, (*_traffic(m.WEIGHTS).conditions, chosen("class", "class")))
    return [
        table("Vehicle classes and their weights", _traffic(m.CLASSES), classes),
        stacked_bars(
            "Classes by lane",
            _traffic(m.LANES),
            Column("lane", "Lane"),
            name,
            share,
            empty="No lanes",
        ),
        bars(
            "Weights of the chosen class, in kN",
            weights,
            Column("label", "Weight"),
            _MEASURED_AND_FITTED,
            styles.SHARE,
            empty="Too few vehicles were weighed",
        ),
    ]
