"""`spanwatch assess`."""

from typing import Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import print_json, progress_bar, warn

_SUSPENDERS_SHOWN = 15


def command(
    config_path: ConfigPath = DEFAULT_CONFIG,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Recount every sample that is kept.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Count on this Dask cluster.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Bring every result up to date, and raise alerts."""
    from spanwatch.assess.alerts import deliver
    from spanwatch.assess.configuration import load_bridge
    from spanwatch.assess.engine import assess
    from spanwatch.cli.status_view import print_status

    config = load_bridge(config_path)
    try:
        with progress_bar() as progress:
            status = assess(config, rebuild=rebuild, scheduler=scheduler, progress=progress)
    finally:  # alerts that are waiting must not depend on this assessment
        for problem in deliver(config):
            warn(problem)
    if as_json:
        print_json(status)
    else:
        print_status(status, _SUSPENDERS_SHOWN)
