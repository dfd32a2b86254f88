"""The `spanwatch` command: finds the commands, and turns errors into messages and exit codes."""

import importlib
import io
import logging
import os
import pkgutil
import sys
from typing import Annotated

import typer

from spanwatch import __version__
from spanwatch.cli import commands
from spanwatch.cli.output import complain, warn
from spanwatch.schemas.errors import SpanwatchError

_FIRST = ("demo", "count", "init", "check", "ingest", "assess", "status", "report", "run")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"spanwatch {__version__}")
        raise typer.Exit


def _spanwatch(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How much fatigue life each suspender of a bridge has left. Start with `spanwatch demo`."""


def build(only: str | None = None) -> typer.Typer:
    """The application. Each module of `commands` holds one command, as its function `command`."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_spanwatch)
    found = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]
    first = [name for name in _FIRST if name in found]
    for name in [only] if only in found else dict.fromkeys([*first, *found]):
        module = importlib.import_module(f"{commands.__name__}.{name.replace('-', '_')}")
        app.command(name)(module.command)
    return app


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def main() -> None:
    logging.lastResort = _Warnings(logging.WARNING)  # `run` sets up logs of its own
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack β, or a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="spanwatch")
    except SpanwatchError as error:
        complain(str(error))
        sys.exit(error.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        complain(f"{where}{error.strerror or error}.")
        sys.exit(1)
