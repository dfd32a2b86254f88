"""`spanwatch backup`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, say, warn


def command(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder for the copy.")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Copy the store, safely, also while the service runs."""
    from spanwatch.assess.lock import assessor_lock
    from spanwatch.schemas.config import load_config
    from spanwatch.store.backup import back_up

    config = load_config(config_path)
    # Retention must not drop samples between the copy of the ledger and that of the archive.
    dropping = config.store.keep_samples_days is not None
    with assessor_lock(config.store.path) if dropping else nullcontext():
        files = back_up(config.store.path, folder)
    if config.influxdb:
        warn("The samples are in InfluxDB, and not in this copy: back the database up afterwards.")
    if as_json:
        print_json({"folder": str(folder), "files": files})
    else:
        say(f"Copied {', '.join(files)} to {folder}. To restore, make it the store's folder.")
