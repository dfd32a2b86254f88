"""Loads a bridge.toml, with the checks that need more than its schema."""

from pathlib import Path

from spanwatch.assess.loads import check_tables
from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.config import Config, load_config
from spanwatch.schemas.errors import UsageError


def load_bridge(path: Path) -> Config:
    """Raises UsageError with the file, the key and the cause."""
    config = load_config(path)
    for suspender in config.suspenders:
        try:
            curve(suspender.curve)
        except UsageError as error:
            raise UsageError(f"{path}: suspender '{suspender.id}', curve: {error}") from None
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
    return notes
