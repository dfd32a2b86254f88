"""`spanwatch study`: one design check from a case file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import figure, print_json, print_table, progress_bar, say, warn
from spanwatch.schemas.errors import UsageError

if TYPE_CHECKING:
    from spanwatch.studies.result import Result

_KINDS = "scenarios, wind-cycles, movable-bridge, overturning or vortex."


def command(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    case: Annotated[Path | None, typer.Argument(metavar="CASE.toml", help="The inputs.")] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Print a commented case to start from.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Also write an HTML report."),
    ] = None,
    config: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Run a design check on a case file. A case that names a wind sensor uses its fitted wind."""
    from spanwatch.studies.context import Context
    from spanwatch.studies.kinds import example_case, run_study

    if example:
        if case or output or as_json:
            raise UsageError("--example only prints a case. Save it with: --example > case.toml")
        print(example_case(kind), end="")
        return
    if case is None:
        example_case(kind)  # a wrong kind is the first thing to say
        raise UsageError(
            f"Name a case file. For one to start from: spanwatch study {kind} --example"
        )
    with progress_bar() as progress:
        result = run_study(kind, case, Context(config, progress))
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(result.document)
    else:
        _show(result)
    if output:
        from spanwatch.web.study_report import write_study_report

        write_study_report(result, output)


def _show(result: "Result") -> None:
    say(result.verdict, style="bold")
    for table in result.tables:
        say(f"\n{table.title}")
        rows = [[c if isinstance(c, str) else figure(c) for c in row] for row in table.rows]
        print_table(table.headings, rows)
    if result.notes:
        say("\n" + "\n".join(result.notes), style="dim")
