"""`spanwatch simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from spanwatch.cli.output import figure, print_json, print_table, progress_bar, say, warn
from spanwatch.schemas.errors import UsageError
from spanwatch.simulate.example import example_toml
from spanwatch.simulate.threads import one_thread_for_algebra

if TYPE_CHECKING:
    from spanwatch.simulate.calibration import Figures
    from spanwatch.simulate.run import Result

_SUSPENDERS_SHOWN = 10


def command(
    config_path: ConfigPath = DEFAULT_CONFIG,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The table to write. Default: the one that the suspenders name.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the vehicles' own dynamics.")
    ] = False,
    example: Annotated[
        bool, typer.Option("--example", help="Print a commented [simulation] table.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Simulate traffic, bridge and wind, for the suspenders that carry no sensor."""
    if example:
        say(example_toml().rstrip())
        return
    one_thread_for_algebra()
    from spanwatch.assess.snapshot import read_status
    from spanwatch.schemas.config import load_config
    from spanwatch.simulate.run import simulate
    from spanwatch.simulate.table import table_path

    config = load_config(config_path)  # not load_bridge: the table may not be there yet
    if config.simulation is None:
        raise UsageError(
            f"{config_path}: has no [simulation] table. It needs `carriageways`, a "
            "[simulation.deck] table with `width_m`, and a [simulation.suspension] table or a "
            "`modes` file. `spanwatch simulate --example` prints one to paste in and edit."
        )
    table = table_path(config, config_path.parent, output)
    with progress_bar() as progress:
        result = simulate(config, read_status(config), table, quick=quick, progress=progress)
    for warning in result["warnings"]:
        warn(warning)
    if as_json:
        print_json(result)
        return
    _print_suspenders(result)
    _print_calibration(result)
    say(f"\nWrote {table}.")
    if any(s.scenarios and s.scenarios.resolve() == table.resolve() for s in config.suspenders):
        say("`spanwatch assess` takes it up.")
    else:
        say("Name it with `scenarios` in each [[suspender]] that has no sensor.")


def _cells(figures: "Figures | None") -> list[str]:
    if figures is None:
        return [figure(None)] * 2
    return [figure(figures["equivalent_range_mpa"]), figure(figures["cycles_per_day"])]


def _print_suspenders(result: "Result") -> None:
    counted = sum(not scenario["unstable"] for scenario in result["scenarios"])
    modes = result["frequencies_hz"]
    say(
        f"Simulated {counted} scenarios of {10 * result['runs']} minutes, with {len(modes)} modes "
        f"from {figure(modes[0])} to {figure(modes[-1])} Hz.\n"
    )
    ranked = sorted(
        result["suspenders"].items(),
        key=lambda row: -row[1]["cycles_per_day"] * (row[1]["equivalent_range_mpa"] or 0) ** 3,
    )
    rows = ([name, *_cells(each)] for name, each in ranked[:_SUSPENDERS_SHOWN])
    print_table(["Suspender", "Simulated range, MPa", "Cycles a day"], rows)
    if len(ranked) > _SUSPENDERS_SHOWN:
        say(f"… and {len(ranked) - _SUSPENDERS_SHOWN} that are loaded less.")


def _print_calibration(result: "Result") -> None:
    gauges, ratio = result["gauges"], result["calibration_ratio"]
    say()
    if gauges:
        headings = ["Gauged", "Days", "Measured\nMPa", "Measured\ncycles/day"]
        rows = (
            [
                name,
                figure(each["observed_days"]),
                *_cells(each["measured"]),
                *_cells(each["simulated"]),
                figure(each["ratio"]),
            ]
            for name, each in gauges.items()
        )
        print_table([*headings, "Simulated\nMPa", "Simulated\ncycles/day", "Ratio"], rows)
    for name, each in gauges.items():
        if each["left_out"]:
            say(f"{name} does not calibrate the others: {each['left_out']}.")
    if ratio is None:
        say("The table is not calibrated against any gauge.")
    else:
        say(f"Calibrated: every simulated range in the table was multiplied by {figure(ratio)}.")
