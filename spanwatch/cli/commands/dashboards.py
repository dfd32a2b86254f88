"""`spanwatch dashboards`."""

from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")
    ],
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Write Grafana's provisioning files: a data source, dashboards and alert rules."""
    from spanwatch.schemas.config import load_config
    from spanwatch.web.grafana.provisioning import GRAFANA_FOLDER, write_provisioning

    files = write_provisioning(load_config(config_path), output)
    if as_json:
        print_json({"files": [str(path) for path in files]})
        return
    for path in files:
        say(f"Wrote {path}")
    say(
        f"Put these folders under {GRAFANA_FOLDER}, set SPANWATCH_INFLUXDB_USERNAME and "
        "SPANWATCH_INFLUXDB_PASSWORD in Grafana's environment, and restart it."
    )
