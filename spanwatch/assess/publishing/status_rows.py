"""The status of the bridge, its suspenders and its sensors, as rows."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from spanwatch.assess.publishing.fields import dated, ends, scalars, unix_ms
from spanwatch.assess.publishing.measurements import (
    ALERTS,
    BRIDGE,
    RANKING,
    SENSORS,
    SUSPENDERS,
    Tables,
)
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import CAVEATS, State, Status, SuspenderStatus
from spanwatch.store.influx.lines import tag_value

_DAY_MS = 86_400_000
_RECENT_DAYS = 7
_LEVELS = {"warning": 1, "critical": 2}


def bridge_tables(config: Config, status: Status, publication: str) -> Tables:
    states = Counter(figures["state"] for figures in status["suspenders"].values())
    bridge = {
        "bridge": status["bridge"],
        "simulated": status["simulated"],
        "as_of_unix_ms": unix_ms(status["as_of"]),
        "assessed_at_unix_ms": unix_ms(status["assessed_at"]),
        "target_beta": status["target_beta"],
        "design_life_years": status["design_life_years"],
        "traffic_growth": status["traffic_growth"],
        "damage_warning": config.alerts.damage_warning,
        "damage_critical": config.alerts.damage_critical,
        "publication": publication,
        **{f"suspenders_{state}": states[state] for state in get_args(State)},
        **_time_ranges(status),
    }
    return {
        BRIDGE: [bridge],
        RANKING: [{"suspender": tag_value(name)} for name in status["suspenders"]],
        ALERTS: [dated(alert, "since") for alert in status["alerts"]],
    }


def suspender_tables(config: Config, status: Status) -> Iterator[tuple[str, Tables]]:
    in_order = sorted(config.suspenders, key=lambda suspender: suspender.position_m or 0.0)
    places = {suspender.id: place for place, suspender in enumerate(in_order, 1)}
    for rank, (name, figures) in enumerate(status["suspenders"].items(), 1):
        row = {
            "rank": rank,
            "deck_order": places[name],
            **scalars(figures),
            **ends("damage_per_year", figures["damage_per_year_interval"]),
            **figures["trends"],
            **scalars(figures["vibration"]),
            **scalars(figures["curve"], "curve_"),
            "uncertainty": ", ".join(f"{k} {v:g}" for k, v in figures["uncertainty"].items()),
            **_doubts(figures),
        }
        yield name, {SUSPENDERS: [row]}


def sensor_tables(status: Status) -> Iterator[tuple[str, Tables]]:
    silent = {a["subject"]: _LEVELS[a["level"]] for a in status["alerts"] if a["rule"] == "silence"}
    for name, sensor in status["sensors"].items():
        values = sensor["samples"] + sensor["rejected"]
        row = {
            "kind": sensor["kind"],
            "unit": sensor["unit"],
            "samples": sensor["samples"],
            "rejected": sensor["rejected"],
            "rejected_share": sensor["rejected"] / values if values else None,
            "flags": ", ".join(f"{flag} {count:,}" for flag, count in sensor["flags"].items()),
            "first_unix_ms": unix_ms(sensor["first"]),
            "last_valid_unix_ms": unix_ms(sensor["last_valid"]),
            "age_s": sensor["age_s"],
            "rate_hz": sensor["rate_hz"],
            "silence_level": silent.get(name, 0),
            "settings_not_applied": ", ".join(sensor["settings_not_applied"]),
        }
        yield name, {SENSORS: [row]}


def _doubts(figures: SuspenderStatus) -> dict[str, str]:
    return {
        "caveats": ", ".join(figures["caveats"]),
        "caveats_text": " ".join(CAVEATS.get(caveat, caveat) for caveat in figures["caveats"]),
    }


def _time_ranges(status: Status) -> dict[str, str]:
    """Where the data is, as a dashboard's address takes it. Live data is followed."""
    firsts = [unix_ms(sensor["first"]) for sensor in status["sensors"].values()]
    first_ms = min((each for each in firsts if each is not None), default=None)
    last_ms, lately = unix_ms(status["as_of"]), f"now-{_RECENT_DAYS}d"
    if first_ms is None or last_ms is None:
        return {"view_first": lately, "view_recent": lately, "view_last": "now"}
    first_ms -= first_ms % _DAY_MS  # where the first daily point is
    recent_ms = last_ms - _RECENT_DAYS * _DAY_MS
    live = (status["age_s"] or 0) * 1000 < _DAY_MS
    recent = lately if live else str(recent_ms)
    return {
        "view_first": str(first_ms),
        "view_recent": recent if recent_ms > first_ms else str(first_ms),
        "view_last": "now" if live else str(last_ms),
    }
