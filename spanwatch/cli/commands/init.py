"""`spanwatch init`."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli import reading as flags
from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, print_table, say, warn
from spanwatch.schemas.errors import SpanwatchError


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files of measurements, or folders."),
    ] = None,
    config: ConfigPath = DEFAULT_CONFIG,
    time_column: flags.TimeColumn = None,
    time_format: flags.TimeFormat = None,
    timezone: flags.Timezone = None,
    start: flags.Start = None,
    rate: flags.Rate = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    header_line: flags.HeaderLine = None,
    sheet: flags.Sheet = None,
    sensor_column: flags.SensorColumn = None,
    value_column: flags.ValueColumn = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented bridge.toml, drafted from the files' columns and units."""
    from spanwatch.ingest.drafting import MARK, draft_config

    reading = flags.reading_from(
        time_column=time_column,
        time_format=time_format,
        timezone=timezone,
        start=start,
        rate_hz=rate,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        header_line=header_line,
        sheet=sheet,
        sensor_column=sensor_column,
        value_column=value_column,
    )
    if config.exists():
        raise SpanwatchError(f"{config} exists already. Move it, or name another with --config.")
    draft = draft_config(config.absolute().parent.name, files or (), reading)
    config.parent.mkdir(parents=True, exist_ok=True)
    with config.open("x", encoding="utf-8", errors="replace") as file:
        file.write(draft.text)
    for note in draft.notes:
        warn(note)
    if as_json:
        sensors = {name: {"kind": s.kind, "unit": s.unit} for name, s in draft.sensors.items()}
        print_json({"path": str(config), "sensors": sensors, "notes": draft.notes})
        return
    if draft.sensors:
        rows = [
            (name, "unknown", f"no suspender, as {each.doubt}")
            if each.doubt
            else (name, each.kind, each.unit + ("" if each.is_unit_stated else " (assumed)"))
            for name, each in draft.sensors.items()
        ]
        print_table(("Sensor", "Kind", "Unit"), rows, left=(0, 1, 2))
        say()
    say(f"Wrote {config}. Check each line marked {MARK} ({draft.assumptions} in all), then run")
    say("`spanwatch ingest FILE`, `spanwatch assess` and `spanwatch status`.")
