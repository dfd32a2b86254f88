"""Builds the status from the ledger's running totals."""

import time

from spanwatch.assess.figures import worst_first
from spanwatch.assess.loads import load_results
from spanwatch.assess.measured import measured_status
from spanwatch.assess.outlook import Exposure
from spanwatch.assess.simulated import simulated_status
from spanwatch.assess.snapshot import blank_status, refresh_ages
from spanwatch.assess.stress.cleaning import LEFT_OUT
from spanwatch.assess.stress.rollup import Books
from spanwatch.assess.stress.rules import Rules
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import PROVISIONAL_DAYS, SensorStatus, Status, SuspenderStatus
from spanwatch.schemas.times import SECOND_NS, iso, parse_time
from spanwatch.store.ledger import Ledger, Shelf

_LONG_STUCK_NS = 6 * 3600 * SECOND_NS  # a sound anemometer in whole m/s may hold one for less


def exposures(ledger: Ledger, suspender_id: str) -> Shelf:
    """One record, under the key 0: the suspender's exposure at the last assessment, or None."""
    return ledger.shelf("exposure", suspender_id)


def build_status(config: Config, rules: dict[str, Rules], ledger: Ledger) -> Status:
    """The status without its alerts. It keeps each suspender's exposure, for the charts."""
    status, loads = blank_status(config), load_results(config, ledger)
    status["assessed_at"] = iso(time.time_ns() // SECOND_NS * SECOND_NS)
    status["wind"], status["traffic"] = loads.wind, loads.traffic
    status["sensors"] |= loads.sensors
    for sensor_id in rules:
        _add_signal(status["sensors"][sensor_id], rules[sensor_id], ledger)
    stamps = [
        parse_time(stamp)
        for sensor in status["sensors"].values()
        for stamp in (sensor["first"], sensor["last"])
        if stamp
    ]
    recorded = (min(stamps), max(stamps)) if stamps else None
    status["as_of"] = iso(recorded[1]) if recorded else None

    found: dict[str, tuple[SuspenderStatus, Exposure | None]] = {}
    for sensor_id, each in rules.items():
        for track in each.tracks:
            total = Books.of(ledger, "suspender", track.suspender.id).total()
            now_ns = recorded[1] if recorded else 0
            figures, _ = found[track.suspender.id] = measured_status(
                config, each, track, total, loads.climate, now_ns
            )
            if status["sensors"][sensor_id]["flags"].get("set_aside"):
                figures["caveats"].append("late_data_set_aside")
    for suspender in config.suspenders:
        if suspender.sensor is None:
            figures, _ = found[suspender.id] = simulated_status(
                config, suspender, loads.climate, recorded
            )
            figures["provisional"] = _loads_are_brief(config, status)
    wind = config.load_sensor("wind")
    is_doubtful = wind and any(
        not run["left_out"] and parse_time(run["last"]) - parse_time(run["first"]) >= _LONG_STUCK_NS
        for run in loads.wind[wind.id]["stuck"]
    )
    for name, (figures, exposure) in found.items():
        if is_doubtful and figures["rate_method"] == "scenarios":
            figures["caveats"].append("wind_stuck")
        exposures(ledger, name).put(0, exposure and exposure.to_record())
    status["suspenders"] = worst_first({s.id: found[s.id][0] for s in config.suspenders})
    return refresh_ages(status)


def _add_signal(sensor: SensorStatus, rules: Rules, ledger: Ledger) -> None:
    if (total := Books.of(ledger, "sensor", rules.sensor.id).total()) is None:
        return
    coverage, nominal_ns = total.coverage, total.coverage.nominal_ns(rules)
    set_aside = sum(samples for _, samples in ledger.shelf("set aside", rules.sensor.id).items())
    sensor["samples"] = coverage.samples
    sensor["rejected"] = sum(coverage.flags.get(flag, 0) for flag in LEFT_OUT)
    sensor["flags"] = dict(sorted(coverage.flags.items())) | (
        {"set_aside": set_aside} if set_aside else {}
    )
    sensor["first"], sensor["last"] = iso(coverage.first_ns), iso(coverage.last_ns)
    if coverage.last_valid_ns is not None:
        sensor["last_valid"] = iso(coverage.last_valid_ns)
    sensor["rate_hz"] = 1e9 / nominal_ns if nominal_ns else None
    sensor["settings_not_applied"] = coverage.not_applied


def _loads_are_brief(config: Config, status: Status) -> bool:
    """Whether the wind or the traffic that weights the scenarios has only a few days of data."""
    records = (status["wind"], "wind"), (status["traffic"], "traffic")
    return any(
        0 < (parts[sensor.id]["observed_days"] or 0) < PROVISIONAL_DAYS
        for parts, kind in records
        if (sensor := config.load_sensor(kind)) and sensor.id in parts
    )
