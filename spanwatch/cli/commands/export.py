"""`spanwatch export`."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, progress_bar, say
from spanwatch.schemas.errors import UsageError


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
    from spanwatch.schemas.config import load_config
    from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, parse_time
    from spanwatch.store.export import export
    from spanwatch.store.opening import open_archive

    config = load_config(config_path)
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
        rows = export(archive, config.sensor(sensor), span, output, progress)
    if as_json:
        print_json({"sensor": sensor, "rows": rows, "file": str(output)})
    else:
        say(f"Wrote {rows:,} rows of {sensor} to {output}.")
