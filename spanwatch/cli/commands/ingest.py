"""`spanwatch ingest`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli import reading as flags
from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import complain, print_json, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from spanwatch.ingest.storing import FileResult


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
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
    duplicates: flags.Duplicates = None,
    sensor: Annotated[
        list[str] | None,
        typer.Option("--sensor", metavar="ID", help="Feed only this sensor. May be repeated."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each file would be read, and store nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Store the measurements in files or folders. Storing a file twice changes nothing."""
    from spanwatch.assess.configuration import load_bridge
    from spanwatch.ingest.storing import ingest_paths
    from spanwatch.store.opening import open_archive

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
        duplicates=duplicates,
        sensors=sensor,
    )
    bridge = load_bridge(config)
    with nullcontext() if dry_run else open_archive(bridge) as archive, progress_bar() as progress:
        results = ingest_paths(bridge, archive, paths, reading, progress)
    for result in results:
        _report(result)
        if result.sensors and not as_json:
            _show(result, dry_run=dry_run)
    if as_json:
        print_json({"dry_run": dry_run, "files": [result.as_json() for result in results]})
    elif any(result.sensors for result in results):
        say("Nothing was stored." if dry_run else "Run `spanwatch assess` to update the results.")
    if any(result.problem for result in results):
        raise typer.Exit(1)


def _report(result: "FileResult") -> None:
    for note in result.notes:
        warn(f"{result.path}: {note}")
    for name, stored in result.sensors.items():
        if stored.records and stored.missing == stored.records:
            warn(f"{result.path}: Every value of sensor '{name}' is missing.")
    if result.skipped:
        warn(f"{result.path}: Skipped, as it {result.skipped}")
    if result.problem:
        complain(f"{result.path}: {result.problem}")


def _show(result: "FileResult", *, dry_run: bool) -> None:
    from spanwatch.schemas.times import iso

    every = result.sensors.values()
    if not dry_run:
        names = ", ".join(result.sensors) if len(every) <= 4 else f"{len(every)} sensors"
        missing = sum(stored.missing for stored in every)
        first, last = min(each.first_ns for each in every), max(each.last_ns for each in every)
        period = f"{iso(first)} to {iso(last)}"
        gaps = f" ({missing:,} missing)" if missing else ""
        say(f"{result.path}: {result.records:,} records{gaps} of {names}, {period}")
        return
    say(str(result.path), "bold")
    for details in result.read_as:
        for what, how in details.items():
            say(f"  {what + ':':<11}{how}")
    rows = [
        (
            name,
            ", ".join(
                c if role == "value" else f"{role} = {c}" for role, c in each.columns.items()
            ),
            f"{each.records:,}",
            f"{each.missing:,}",
            iso(each.first_ns),
            iso(each.last_ns),
        )
        for name, each in result.sensors.items()
    ]
    print_table(
        ("Sensor", "Column", "Records", "Missing", "First", "Last"), rows, left=(0, 1, 4, 5)
    )
    say()
