"""The cycles of one file as one HTML file."""

from pathlib import Path

from spanwatch.assess.counting import FileCount
from spanwatch.fatigue.spectrum import spectrum_of
from spanwatch.studies.result import Result, Table
from spanwatch.web.rendering import write_file
from spanwatch.web.spectrum_charts import damage_by_range_chart, sn_chart
from spanwatch.web.wording import count, number

_MOST_DRAWN = 6
_HEADINGS = ("Channel", "Samples", "Rejected", "Cycles")
_HEADINGS_IN_MPA = ("Largest range, MPa", "Equivalent range, MPa", "Damage")


def write_count_report(counted: FileCount, title: str, path: Path) -> None:
    channels, curve = counted.channels, counted.curve
    known = [name for name, each in channels.items() if each.damage is not None]
    known.sort(key=lambda name: (channels[name].damage, channels[name].max_range_mpa), reverse=True)
    spectra = {name: spectrum_of(channels[name].histogram) for name in known[:_MOST_DRAWN]}
    charts = sn_chart(spectra, curve), damage_by_range_chart(spectra, curve)
    notes = [f"Curve: {curve.name} ({curve.edition}).", "The damage is that of this record alone."]
    if counted.cutoff_mpa:
        notes.append(f"Ranges below {counted.cutoff_mpa:g} MPa are left out.")
    if len(known) > _MOST_DRAWN:
        notes.append(f"The charts show the {_MOST_DRAWN} channels with the most damage.")
    verdict, table = _verdict(counted, known), _table(counted)
    result = Result(title, verdict, {}, [table], notes=notes, warnings=counted.notes)
    write_file(path, "result.html", result=result, charts=[each for each in charts if each])


def _verdict(counted: FileCount, worst_first: list[str]) -> str:
    if not worst_first:
        return "No channel's stress is known, so there is nothing to draw. Give --scale or --unit."
    worst = counted.channels[worst_first[0]]
    most = "the most damage," if len(worst_first) > 1 and worst.damage else "a damage of"
    return (
        f"{worst_first[0]} has {most} {number(worst.damage)}. "
        f"Its largest range is {number(worst.max_range_mpa)} MPa."
    )


def _table(counted: FileCount) -> Table:
    rows = [
        (
            name,
            count(each.samples),
            count(each.rejected),
            None if each.cycles is None else f"{each.cycles:,.1f}".removesuffix(".0"),
            each.max_range_mpa,
            each.equivalent_range_mpa,
            each.damage,
        )
        for name, each in counted.channels.items()
    ]
    return Table("Rainflow count", _HEADINGS + _HEADINGS_IN_MPA, rows)
