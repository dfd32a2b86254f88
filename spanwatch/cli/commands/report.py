"""`spanwatch report`."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say, warn


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="Default: report.html.")
    ] = Path("report.html"),
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Write the results as one HTML file that works offline and prints well."""
    from spanwatch.schemas.config import load_config
    from spanwatch.web.report import write_report

    out_of_date = write_report(load_config(config_path), output)
    for reason in out_of_date:
        warn(f"{reason} Run `spanwatch assess`, and write the report again.")
    if as_json:
        print_json({"file": str(output), "out_of_date": out_of_date})
    else:
        say(f"Wrote {output}. Open it in a browser.")
