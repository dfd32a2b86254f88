"""Drafts a commented bridge.toml from the columns and units of some files."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from spanwatch.ingest.guessing import Guess
from spanwatch.ingest.likeness import Source, same_sensors
from spanwatch.ingest.names import plain, split_unit
from spanwatch.ingest.patterns import patterns_for
from spanwatch.ingest.surveying import Survey, survey_files
from spanwatch.ingest.table import Column
from spanwatch.schemas.reading import START_FROM_NAME, Reading

MARK = "ASSUMED"

_HEAD = f"""\
# A bridge, its sensors and its suspenders. Paths are relative to this file.
# Every line marked {MARK} is a guess, and the results rest on it: check it, and delete the mark.

[bridge]
name = {{name}}
{{timezone}}
# opened = 2012-03-31         # without it, service before the first sample is not counted
# design_life_years = 100
# target_beta = 3.0
# axis_deg = 112.5            # the deck's compass bearing, for cross-wind
# deck_height_m = 100
"""
_ZONE_UNUSED = '# timezone = "Europe/Berlin"  # for stamps with no offset, or "+01:00"; default UTC'
_ZONE_ASSUMED = f"""\
timezone = "UTC"              # {MARK}: the stamps have no offset. Or "Europe/Berlin", "+01:00"
                              # Settle it before `ingest`: a later change stores files twice"""
_EXAMPLE = f"""
[[sensor]]
id = "SG1"
kind = "strain"               # or stress, force, displacement, temperature, wind, traffic
unit = "microstrain"          # {MARK}
# column = "Strain(1)"        # its column in files; default: the id
# missing = [-9999]           # this logger's error codes
# valid_range = [-3000, 3000]

[[suspender]]
id = "S1"
sensor = "SG1"
modulus_mpa = 210000          # {MARK}: solid steel. A rope's is lower
curve = {{ m = 3, a = 7.99e12 }}  # {MARK}: or "en1993-1-11:150", "aashto:C", "dnv:D"
"""
_TAIL = """
# [influxdb]                  # leave out to keep samples in the folder "data"
# url = "http://127.0.0.1:8086"
# database = "bridge"

# [mqtt]                      # for `spanwatch run`
# url = "mqtt://127.0.0.1:1883"

# [service]
# watch = ["inbox"]           # folders, which you create, whose files are stored as they arrive

# [alerts]
# notify = ["json://127.0.0.1:9000/hook"]  # Apprise URLs
"""
_CONVERSIONS = {
    "strain": ("modulus_mpa = 210000", "solid steel. A rope's is lower"),
    "force": ("area_mm2 = 1000", "only a stand-in for the steel's cross-section"),
    "displacement": ("mpa_per_mm = 1.0", "only a stand-in for the stress of one millimetre"),
}
_CURVE = ("curve = { m = 3, a = 7.99e12 }", 'cable wire. Or "en1993-1-11:150", "aashto:C", "dnv:D"')
_PARTED = (
    "Their columns are alike, but seem to be other sensors, and were drafted apart. "
    "Check that the [[file]] tables take later files too."
)


@dataclass
class Draft:
    text: str = ""
    sensors: dict[str, Guess] = field(default_factory=dict)  # by id
    notes: list[str] = field(default_factory=list)

    @property
    def assumptions(self) -> int:
        return self.text.count(f"# {MARK}")


def draft_config(name: str, paths: Sequence[Path], reading: Reading) -> Draft:
    """With no files, a template. Raises FileError for a file that cannot be read."""
    draft, tables = Draft(), []
    surveys = list(survey_files(paths, reading, draft.notes))
    fed: dict[Path, list[str]] = {survey.path: [] for survey in surveys}
    for groups in _by_columns(surveys):
        is_parted = len(groups) > 1
        if is_parted:
            listed = " and ".join(str(group[0].path) for group in groups[:2])
            draft.notes.append(f"{listed}: {_PARTED}")
        for group in groups:
            source = max(group, key=lambda each: (each.guess.is_unit_stated, each.guess.peak))
            sensor_id = _new_id(source.guess, draft.sensors, is_parted=is_parted)
            draft.sensors[sensor_id] = source.guess
            origin = Path(*source.path.parts[-1 - is_parted :]).as_posix()
            tables += _tables(sensor_id, source.guess, origin)
            for each in group:
                fed[each.path].append(sensor_id)
    draft.notes = list(dict.fromkeys(draft.notes))
    rules = list(_rules(fed, draft.sensors, reading))
    body = "".join("\n" + "\n".join(lines) + "\n" for lines in (*tables, *rules))
    timezone = _ZONE_ASSUMED if any(survey.needs_zone for survey in surveys) else _ZONE_UNUSED
    draft.text = _HEAD.format(name=_toml(_printable(name) or "Bridge"), timezone=timezone) + body
    draft.text += ("" if tables else _EXAMPLE) + _TAIL
    return draft


def _by_columns(surveys: Sequence[Survey]) -> Iterator[list[list[Source]]]:
    """For each column that the files have, the sensors that it stands for."""
    alike: dict[object, dict[Path, Source]] = {}
    for source in (source for survey in surveys for source in survey.sources):
        guess = source.guess
        width = guess.width if guess.is_numbered else None
        key = guess.kind, frozenset(_references(guess).items()), width
        alike.setdefault(key, {}).setdefault(source.path, source)
    return (same_sensors(list(by_path.values())) for by_path in alike.values())


def _rules(
    fed: dict[Path, list[str]], sensors: dict[str, Guess], reading: Reading
) -> Iterator[list[str]]:
    """Keeps the flags, and keeps files from sensors that would take a column of theirs."""
    takers: dict[object, set[str]] = {}
    for sensor_id, guess in sensors.items():
        for column in guess.columns.values():
            key = None if column.numbered else _bare(column)  # any file with no names has numbers
            takers.setdefault(key, set()).add(sensor_id)
    feeding: dict[tuple[str, ...], list[Path]] = {}
    for path, each in fed.items():
        feeding.setdefault(tuple(each), []).append(path)
    for ids, paths in feeding.items():
        settings = reading.model_dump(exclude_defaults=True)
        if any(shared & {*ids} and shared - {*ids} for shared in takers.values()):
            settings["sensors"] = ids
        others = [path for path, each in fed.items() if tuple(each) != ids]
        is_series = reading.start in (None, START_FROM_NAME)  # one start fits no later file
        for pattern in patterns_for(paths, others, is_series=is_series) if settings else ():
            keys = {"pattern": pattern, **settings}
            yield ["[[file]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]


def _bare(column: Column) -> str:
    return plain(split_unit(column.name)[0])


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:100].strip()


def _new_id(guess: Guess, sensors: dict[str, Guess], *, is_parted: bool) -> str:
    """Of sensors that share a column's name, none has that for its id."""
    base = re.sub(r"[#+/]", "_", _printable(guess.name)) or "CH"  # as the id is part of a topic
    is_signal = "value" in guess.columns
    sensor_id, number = base + "-1" * (is_parted and is_signal and not guess.is_numbered), 1
    while sensor_id in sensors:
        number += 1
        sensor_id = f"{base}-{number}" if is_signal else f"{base[:-1]}{number}"
    return sensor_id


def _references(guess: Guess) -> dict[str, str | int]:
    return {role: c.number if c.numbered else c.name for role, c in guess.columns.items()}


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _assumed(line: str, why: str) -> str:
    return f"{line:<28}  # {MARK}: {why}"


def _tables(sensor_id: str, guess: Guess, origin: str) -> list[list[str]]:
    kind, unit = f"kind = {_toml(guess.kind)}", f"unit = {_toml(guess.unit)}"
    if not guess.is_unit_stated:
        unit = _assumed(unit, "the file states no such unit")
    sensor = [f"[[sensor]]{'':20}# from {_printable(origin)}", f"id = {_toml(sensor_id)}"]
    references = _references(guess)
    if "value" not in references:
        pairs = ", ".join(f"{role} = {_toml(column)}" for role, column in references.items())
        return [[*sensor, kind, unit, _assumed(f"columns = {{ {pairs} }}", "from their names")]]
    sensor += [kind, unit, f"column = {_toml(references['value'])}"]
    if guess.kind == "temperature":
        return [sensor]
    conversion = [_assumed(*_CONVERSIONS[guess.kind])] if guess.kind in _CONVERSIONS else []
    names = [f"id = {_toml(sensor_id)}", f"sensor = {_toml(sensor_id)}"]
    suspender = ["[[suspender]]", *names, *conversion, _assumed(*_CURVE)]
    if guess.doubt:
        why = f"No suspender, as {_printable(guess.doubt)}. If it is a gauge, set `scale` above."
        suspender = [f"# {line.partition('  #')[0].rstrip()}" for line in (why, *suspender)]
    return [sensor, suspender]
