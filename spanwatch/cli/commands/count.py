"""`spanwatch count`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli import reading as flags
from spanwatch.cli.options import AsJson
from spanwatch.cli.output import figure, print_json, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from spanwatch.assess.counting import FileCount


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of measurements.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name, or a number from 1. Default: every signal."),
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="MPA_PER_UNIT", help="The stress for a value of 1.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            "--unit", metavar="UNIT", help="microstrain, strain, MPa or ksi. Default: the file's."
        ),
    ] = None,
    modulus: Annotated[
        float | None, typer.Option(metavar="MPA", help="Young's modulus. Default: 210000.")
    ] = None,
    curve: Annotated[
        str | None,
        typer.Option(
            "--curve",
            metavar="CURVE",
            help="en1993-1-9:71, en1993-1-11:150, aashto:C, dnv:D. Default: m=3,a=7.99e12.",
        ),
    ] = None,
    cutoff: Annotated[float, typer.Option(metavar="MPA", help="Leave out smaller ranges.")] = 0.0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the spectra, in an HTML file.")
    ] = None,
    time_column: flags.TimeColumn = None,
    time_format: flags.TimeFormat = None,
    timezone: flags.Timezone = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    header_line: flags.HeaderLine = None,
    sheet: flags.Sheet = None,
    sensor_column: flags.SensorColumn = None,
    value_column: flags.ValueColumn = None,
    duplicates: flags.Duplicates = None,
    as_json: AsJson = False,
) -> None:
    """Count the cycles and the damage in one file, with no set-up."""
    from spanwatch.assess.conversion import Conversion
    from spanwatch.assess.counting import count_file

    reading = flags.reading_from(
        time_column=time_column,
        time_format=time_format,
        timezone=timezone,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        header_line=header_line,
        sheet=sheet,
        sensor_column=sensor_column,
        value_column=value_column,
        duplicates=duplicates,
    )
    conversion = Conversion(scale, unit, modulus)
    with progress_bar() as progress:
        result = count_file(file, column or (), conversion, curve, cutoff, reading, progress)
    for note in result.notes:
        warn(f"{file}: {note}")
    if as_json:
        print_json(result.as_json())
    else:
        _show(result, is_default_curve=curve is None)
    if plot:
        from spanwatch.web.count_report import write_count_report

        write_count_report(result, f"Cycles in {file.name}", plot)


def _show(result: "FileCount", *, is_default_curve: bool) -> None:
    headings = ["Channel", "MPa per unit", "Samples", "Rejected", "Cycles"]
    headings += ["Largest range, MPa", "Equivalent range, MPa", "Damage"]
    threshold_mpa = result.curve.threshold_mpa
    verdicts = {True: "yes", False: "no", None: "–"}
    rows = [
        [
            name,
            "–" if each.mpa_per_value is None else f"{each.mpa_per_value:g}",
            f"{each.samples:,}",
            f"{each.rejected:,}",
            "–" if each.cycles is None else f"{each.cycles:,.1f}".removesuffix(".0"),
            figure(each.max_range_mpa, 4),
            figure(each.equivalent_range_mpa, 4),
            figure(each.damage),
            *([verdicts[each.below_threshold]] if threshold_mpa else []),
        ]
        for name, each in result.channels.items()
    ]
    print_table([*headings, f"Below {threshold_mpa:.1f} MPa"] if threshold_mpa else headings, rows)
    say()
    if is_default_curve:
        say(f"Curve: {result.curve.name} (cable wire, Wu et al. 2019). Give yours with --curve.")
    elif result.curve.a_cov is None:
        say(f"Curve: {result.curve.name} ({result.curve.edition}). Check it against your code.")
    else:
        say(f"Curve: {result.curve.name} ({result.curve.edition}).")
    if result.cutoff_mpa:
        say(f"Ranges below {result.cutoff_mpa:g} MPa are left out.")
