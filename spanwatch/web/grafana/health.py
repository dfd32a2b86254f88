"""Data health: whether the figures can be believed."""

from spanwatch.assess.publishing import measurements as m
from spanwatch.web.grafana import styles
from spanwatch.web.grafana.layout import Line, Site, dashboard, link_to, subjects, variable
from spanwatch.web.grafana.panels import Column, Source, chosen, over_time, table
from spanwatch.web.grafana.styles import Json

_SILENCE = styles.words(
    {"0": ("No", styles.NEUTRAL), "1": ("Silent", "orange"), "2": ("Long silent", "red")}
)


def health(site: Site) -> Json:
    lines = [Line(10, [_sensors()]), Line(9, _one_sensor()), Line(10, [_suspenders(site)])]
    return dashboard(
        site, "health", lines, [variable("sensor", "Sensor", subjects(m.SENSOR_WINDOWS))]
    )


def _sensors() -> Json:
    columns = [
        Column("sensor", "Sensor"),
        Column("kind", "Kind"),
        Column("last_valid_unix_ms", "Last valid sample", styles.AGO),
        Column("silence_level", "Silent when last assessed", _SILENCE),
        Column("first_unix_ms", "First sample", styles.DATE),
        Column("rate_hz", "Rate", {"unit": "hertz"}),
        Column("samples", "Values used", styles.COUNT),
        Column("rejected", "Left out", styles.COUNT),
        Column("rejected_share", "Share left out", styles.SHARE),
        Column("flags", "Findings", styles.LONG_TEXT),
        Column("settings_not_applied", "Settings not applied"),
    ]
    about = "The longest silent first."
    return table("Sensors", Source(m.SENSORS), columns, about=about, sort_by="Last valid sample")


def _one_sensor() -> list[Json]:
    source = Source(m.SENSOR_WINDOWS, (chosen("sensor", "sensor"),))
    values = [
        Column('mean("samples")', "Used", styles.colour("green")),
        Column('mean("rejected")', "Left out", styles.colour("red")),
    ]
    stacked = {"drawStyle": "bars", "fillOpacity": 80, "stacking": {"mode": "normal", "group": "A"}}
    readings = [
        Column('max("highest")', "Highest"),
        Column('mean("mean")', "Mean"),
        Column('min("lowest")', "Lowest"),
    ]
    return [
        over_time(
            "Values of the chosen sensor in ten minutes",
            source,
            values,
            {"unit": "short", "min": 0, "custom": stacked},
        ),
        over_time(
            "Readings of the chosen sensor",
            source,
            readings,
            styles.PLAIN,
            about="In the sensor's own unit, after any filter and compensation.",
        ),
    ]


def _suspenders(site: Site) -> Json:
    columns = [
        Column("suspender", "Suspender", link_to(site, "suspender", "suspender")),
        Column("sensor", "Sensor"),
        Column("coverage", "Coverage", styles.SHARE),
        Column("observed_days", "Days observed", styles.RATIO),
        Column("provisional", "Provisional", styles.PROVISIONAL),
        Column("spike_share", "Damage from spikes", styles.SHARE),
        Column("filled_share", "Time filled in", styles.SHARE),
        Column("damage_ratio", "Last day's damage to usual", styles.RATIO),
        Column("mean_shift_mpa", "Shift of the mean", styles.MPA),
        Column("caveats", "Caveats", styles.LONG_TEXT),
    ]
    measured = Source(m.SUSPENDERS, ("\"source\" = 'measured'",))
    return table("Measured suspenders, least covered first", measured, columns, sort_by="Coverage")
