"""`spanwatch schema`."""

from enum import StrEnum
from typing import Annotated

import typer

from spanwatch.cli.output import print_json


class Document(StrEnum):
    CONFIG = "config"
    PAYLOAD = "payload"
    STATUS = "status"


def command(of: Annotated[Document, typer.Argument(metavar="config|payload|status")]) -> None:
    """Print the JSON Schema of bridge.toml, payloads or the status."""
    from spanwatch.schemas.json_schemas import json_schema

    print_json(json_schema(of))
