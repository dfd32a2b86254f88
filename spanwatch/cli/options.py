"""The options that many commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_CONFIG = Path("bridge.toml")

ConfigPath = Annotated[
    Path,
    typer.Option("--config", envvar="SPANWATCH_CONFIG", metavar="PATH", help="The bridge.toml."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
