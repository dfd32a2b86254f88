"""Loads a bridge.toml, with the checks that need more than its schema."""

import time
from pathlib import Path

from spanwatch.assess.figures import curve_of
from spanwatch.assess.loads import check_tables
from spanwatch.schemas.config import Config, load_config
from spanwatch.schemas.errors import UsageError
from spanwatch.store.embedded.archive import ARCHIVE_FILE

_USUAL_MODULUS_MPA = (60_000, 250_000)
_FEWEST_CYCLES_OF_100_MPA = 1e4  # the weakest detail of any code takes ten times as many


def load_bridge(path: Path) -> Config:
    """Raises UsageError with the file, the key and the cause."""
    config = load_config(path)
    for suspender in config.suspenders:
        try:
            curve_of(suspender)
        except UsageError as error:
            raise UsageError(f"{path}: {error}") from None
    check_tables(config)
    return config


def advice(config: Config) -> list[str]:
    """What is allowed, but is probably not what the user meant."""
    site, notes = config.bridge, []
    if not config.suspenders:
        notes.append("There is no [[suspender]], so no damage will be counted.")
    if undated := [
        suspender.id
        for suspender in config.suspenders
        if not (site.opened or suspender.installed) and suspender.prior_damage is None
    ]:
        notes.append(
            f"Service before the first sample is not counted for {', '.join(undated[:6])}"
            f"{' and others' if len(undated) > 6 else ''}: set opened, installed or prior_damage."
        )
    if site.opened and config.time_ns(site.opened) > time.time_ns():
        notes.append(f"opened is {site.opened}, in the future, so no past service is counted.")
    if wind := config.load_sensor("wind"):
        if site.axis_deg is None:
            notes.append("Cross-wind needs the bearing of the deck: set axis_deg in [bridge].")
        if (site.deck_height_m is None) != (wind.height_m is None):
            notes.append(
                f"The wind of '{wind.id}' is not moved to the deck: that needs both its height_m "
                "and deck_height_m in [bridge]."
            )
    notes += [
        f"The watched folder {folder} does not exist yet."
        for folder in config.service.watch
        if not folder.is_dir()
    ]
    return [*notes, *_odd_figures(config), *_unfiltered_rods(config), *unmigrated(config)]


def unmigrated(config: Config) -> list[str]:
    path = config.store.path / ARCHIVE_FILE
    note = (
        f"{path} is not read while there is an [influxdb] table. Copy its samples there with "
        "`spanwatch migrate`, and then delete it."
    )
    return [note] if config.influxdb and path.exists() else []


def _odd_figures(config: Config) -> list[str]:
    """Each once, however many suspenders share it."""
    notes, (low, high) = [], _USUAL_MODULUS_MPA
    for suspender in config.suspenders:
        if (modulus := suspender.modulus_mpa) and not low <= modulus <= high:
            notes.append(
                f"modulus_mpa = {modulus:g} is not that of a steel suspender: is it in MPa?"
            )
        if (line := curve_of(suspender)).damage([100.0], [_FEWEST_CYCLES_OF_100_MPA]) > 1:
            notes.append(
                f"The curve {line.name} has almost no life: is `a` given as its logarithm?"
            )
    return list(dict.fromkeys(notes))


def _unfiltered_rods(config: Config) -> list[str]:
    """The watch for lock-in takes the highest peak of the spectrum, at any frequency."""
    sensors = {
        s.id: config.sensor(s.sensor) for s in config.suspenders if s.sensor and s.diameter_m
    }
    return [
        f"Slow sway of the deck or the camera can pass for lock-in of '{rod}', or hide it. Give "
        f"sensor '{sensor.id}' a highpass_hz above the sway and under half the rod's frequency."
        for rod, sensor in sensors.items()
        if sensor.kind == "displacement" and not sensor.highpass_hz
    ]
