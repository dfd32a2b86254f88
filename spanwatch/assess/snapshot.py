"""The status as the last assessment stored it. Reading it is quick, and needs no numpy."""

import hashlib
import time
from typing import Any

from spanwatch.schemas.config import Config
from spanwatch.schemas.status import Status
from spanwatch.schemas.times import parse_time
from spanwatch.store.activity import last_write_ns
from spanwatch.store.ledger import LEDGER_FILE, Ledger

_DOCUMENT = "status"
_AFFECTING_RESULTS: dict[str, Any] = {
    "bridge": True,
    "sensors": True,
    "suspenders": True,
    "exclusions": True,
    "alerts": {"damage_warning", "damage_critical"},
}


def read_status(config: Config) -> Status:
    """With ages by the wall clock, and `out_of_date` saying why an assessment is due."""
    stored, alerts = None, []
    if (config.store.path / LEDGER_FILE).exists():
        from spanwatch.assess.alerts import active_alerts

        with Ledger(config.store.path) as ledger, ledger.reading():
            stored, alerts = ledger.get(_DOCUMENT), active_alerts(ledger)
    status: Status = stored["status"] if stored else _never_assessed(config)
    status["alerts"] = alerts
    _add_new_suspenders(config, status)
    if stored and stored["written_ns"] != last_write_ns(config.store.path):
        status["out_of_date"].append("Data has arrived since the last assessment.")
    if stored and stored["settings"] != _fingerprint(config):
        status["out_of_date"].append("The settings have changed since the last assessment.")
    return refresh_ages(status)


def store_status(config: Config, ledger: Ledger, status: Status, written_ns: int) -> None:
    """`written_ns` is `last_write_ns` from before the assessment looked at the archive."""
    settings = _fingerprint(config)
    ledger.put(_DOCUMENT, {"status": status, "written_ns": written_ns, "settings": settings})


def refresh_ages(status: Status) -> Status:
    now_ns = time.time_ns()

    def age_s(stamp: str | None) -> float | None:
        return None if stamp is None else round(max(now_ns - parse_time(stamp), 0) / 1e9, 3)

    status["age_s"] = age_s(status["as_of"])
    for sensor in status["sensors"].values():
        sensor["age_s"] = age_s(sensor["last_valid"])
    return status


def blank_status(config: Config) -> Status:
    """With sensors that have no sample, and with no suspender."""
    site = config.bridge
    return {
        "bridge": site.name,
        "simulated": site.simulated,
        "as_of": None,
        "age_s": None,
        "assessed_at": None,
        "out_of_date": [],
        "target_beta": site.target_beta,
        "design_life_years": site.design_life_years,
        "traffic_growth": site.traffic_growth,
        "suspenders": {},
        "sensors": {
            sensor.id: {
                "kind": sensor.kind,
                "unit": sensor.unit,
                "samples": 0,
                "rejected": 0,
                "flags": {},
                "first": None,
                "last": None,
                "last_valid": None,
                "age_s": None,
                "rate_hz": None,
                "settings_not_applied": [],
            }
            for sensor in config.sensors
        },
        "wind": {},
        "traffic": {},
        "alerts": [],
    }


def _add_new_suspenders(config: Config, status: Status) -> None:
    """One that was added since the last assessment is shown as unknown, not left out."""
    assessed = status["suspenders"]
    if new := [each for each in config.suspenders if each.id not in assessed]:
        from spanwatch.assess.figures import unknown, worst_first

        status["suspenders"] = worst_first(assessed | {each.id: unknown(each) for each in new})


def _never_assessed(config: Config) -> Status:
    status = blank_status(config)
    status["out_of_date"].append("Nothing has been assessed yet.")
    return status


def _fingerprint(config: Config) -> str:
    """Of the settings and the scenario tables, but not of where the folder is."""
    paths = {"suspenders": {"__all__": {"scenarios"}}}
    text = config.model_dump_json(include=_AFFECTING_RESULTS, exclude=paths, exclude_unset=True)
    digest = hashlib.sha256(text.encode())
    for table in dict.fromkeys(suspender.scenarios for suspender in config.suspenders):
        digest.update(table.read_bytes() if table and table.is_file() else b"")
    return digest.hexdigest()
