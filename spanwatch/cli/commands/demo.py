"""`spanwatch demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from spanwatch.cli.options import AsJson
from spanwatch.cli.output import print_json, progress_bar, say
from spanwatch.simulate.threads import one_thread_for_algebra

_SUSPENDERS_SHOWN = 15


def command(
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="The folder to build it in.")
    ] = Path("spanwatch-demo"),
    as_json: AsJson = False,
) -> None:
    """Build a simulated bridge, assess it, and write its report."""
    one_thread_for_algebra()
    from spanwatch.assess.configuration import load_bridge
    from spanwatch.assess.engine import assess
    from spanwatch.cli.status_view import print_status
    from spanwatch.simulate.demo.folder import LOGGER_FILE, REPORT, record, write_demo_config
    from spanwatch.web.report import write_report

    with progress_bar() as progress:
        config = load_bridge(write_demo_config(folder, progress))
        record(config, folder, progress)
        status = assess(config, progress=progress)
    write_report(config, folder / REPORT)
    if as_json:
        print_json(status)
        return
    print_status(status, _SUSPENDERS_SHOWN)
    say(f"\nOpen the report in a browser: {(folder / REPORT).resolve().as_uri()}", "bold")
    say(f"\nTo go on, after `cd {shlex.quote(str(folder))}`:\n")
    say(f"  spanwatch count {LOGGER_FILE} --unit microstrain --modulus 115000 --curve aashto:A")
    say(f"  spanwatch ingest {LOGGER_FILE} && spanwatch assess")
    say("  spanwatch run")
