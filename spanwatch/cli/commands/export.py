"""`spanwatch export`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, progress_bar, say
from spanwatch.schemas.errors import UsageError

_SIMULATED = "It has no sensor, and so no samples."


def command(
    sensor: Annotated[str, typer.Argument(help="The sensor's id.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .csv or .parquet file.")
    ],
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="The first time, ISO 8601.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Up to, but not including, this.")
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Write a sensor's stored samples as CSV or Parquet."""
    from spanwatch.ingest.keyed import headings
    from spanwatch.schemas.config import load_config
    from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, parse_time
    from spanwatch.store.export import export
    from spanwatch.store.opening import open_archive

    config = load_config(config_path)
    if all(each.id != sensor for each in config.sensors):
        for suspender in (each for each in config.suspenders if each.id == sensor):
            cure = f"Export its sensor, '{suspender.sensor}'." if suspender.sensor else _SIMULATED
            raise UsageError(f"'{sensor}' is a suspender. {cure}")
    chosen = config.sensor(sensor)
    try:
        span = (
            parse_time(start, config.zone) if start else EARLIEST_NS,
            parse_time(end, config.zone) if end else LATEST_NS,
        )
    except ValueError as error:
        raise UsageError(f"--from and --to: {error}.") from None
    if span[0] >= span[1]:
        raise UsageError("--to should be after --from.")
    with open_archive(config) as archive, progress_bar() as progress:
        names = partial(headings, chosen, config.sensors)
        rows = export(archive, chosen, span, output, names, progress)
    if as_json:
        print_json({"sensor": sensor, "rows": rows, "file": str(output)})
    else:
        say(f"Wrote {rows:,} row{'' if rows == 1 else 's'} of {sensor} to {output}.")
