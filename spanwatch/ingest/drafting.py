"""Drafts a commented bridge.toml from the columns and units of some files."""

import glob
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path

from spanwatch.ingest.clock.timing import timing_of
from spanwatch.ingest.formats.opening import files_below, is_not_data, open_tables
from spanwatch.ingest.guessing import Guess, guess_sensors
from spanwatch.ingest.names import plain, split_unit
from spanwatch.ingest.problems import FileError, Notes
from spanwatch.ingest.signals import long_layout, signal_columns
from spanwatch.ingest.streaming import Signals
from spanwatch.ingest.table import Column, Table
from spanwatch.schemas.progress import no_progress
from spanwatch.schemas.reading import START_FROM_NAME, Reading

MARK = "ASSUMED"

_HEAD = f"""\
# A bridge, its sensors and its suspenders. Paths are relative to this file.
# Every line marked {MARK} is a guess, and the results rest on it: check it, and delete the mark.

[bridge]
name = {{name}}
# timezone = "Europe/Berlin"  # for stamps with no offset, or "+01:00"; default UTC
# opened = 2012-03-31         # without it, service before the first sample is not counted
# design_life_years = 100
# target_beta = 3.0
# axis_deg = 112.5            # the deck's compass bearing, for cross-wind
# deck_height_m = 100
"""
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
# watch = ["inbox"]           # folders whose files are stored as they arrive

# [alerts]
# notify = ["json://127.0.0.1:9000/hook"]  # Apprise URLs
"""
_CONVERSIONS = {
    "strain": ("modulus_mpa = 210000", "solid steel. A rope's is lower"),
    "force": ("area_mm2 = 1000", "only a stand-in for the steel's cross-section"),
    "displacement": ("mpa_per_mm = 1.0", "only a stand-in for the stress of one millimetre"),
}
_CURVE = ("curve = { m = 3, a = 7.99e12 }", 'cable wire. Or "en1993-1-11:150", "aashto:C", "dnv:D"')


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
    feeding: dict[tuple[str, ...], list[str]] = {}  # the names of the files that feed these sensors
    for path, guesses in _each_file(paths, reading, draft.notes):
        ids = []
        for guess in guesses:
            sensor_id, is_new = _place(guess, draft.sensors)
            ids.append(sensor_id)
            tables += _tables(sensor_id, guess, path) if is_new else []
        feeding.setdefault(tuple(dict.fromkeys(ids)), []).append(path.name)
    rules = list(_rules(feeding, draft.sensors, reading))
    body = "".join("\n" + "\n".join(lines) + "\n" for lines in (*tables, *rules))
    draft.text = _HEAD.format(name=_toml(_printable(name) or "Bridge")) + body
    draft.text += ("" if tables else _EXAMPLE) + _TAIL
    return draft


def _each_file(
    paths: Sequence[Path], reading: Reading, notes: list[str]
) -> Iterator[tuple[Path, list[Guess]]]:
    """In a folder, a file that cannot be read is passed over with a note."""
    for given in paths:
        below = (path for path in files_below(given) if not is_not_data(Path(path.name)))
        has_data = False
        for path in below if given.is_dir() else [given]:
            try:
                guesses = list(_guesses(path, reading, notes))
            except FileError as error:
                if path == given:
                    raise FileError(f"{path}: {error}") from None
                notes.append(f"{path}: Skipped: {error}")
                continue
            has_data = True
            yield path, guesses
        if not has_data:
            raise FileError(f"{given}: holds no data files that can be read.")


def _rules(
    feeding: dict[tuple[str, ...], list[str]], sensors: dict[str, Guess], reading: Reading
) -> Iterator[list[str]]:
    """Keeps the flags, and keeps files from sensors that would take a column of theirs."""
    takers: dict[object, set[str]] = {}
    for sensor_id, guess in sensors.items():
        for column in guess.columns.values():
            key = None if column.numbered else _bare(column)  # any file with no names has numbers
            takers.setdefault(key, set()).add(sensor_id)
    for ids, names in feeding.items():
        settings = reading.model_dump(exclude_defaults=True)
        if any(shared & {*ids} and shared - {*ids} for shared in takers.values()):
            settings["sensors"] = ids
        others = [name for each, listed in feeding.items() if each != ids for name in listed]
        is_series = reading.start in (None, START_FROM_NAME)  # one start fits no later file
        series = _series(names, others) if is_series else None
        patterns = [series] if series else map(glob.escape, dict.fromkeys(names))
        for pattern in patterns if settings else ():
            keys = {"pattern": pattern, **settings}
            yield ["[[file]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]


def _bare(column: Column) -> str:
    return plain(split_unit(column.name)[0])


def _series(names: Sequence[str], others: Sequence[str]) -> str | None:
    """One pattern for a series of files, which takes its later ones too, but none of `others`."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    start = re.sub(r"\d[\d\W_T]*$", "", "".join(letters[0] for letters in alike))
    suffixes = {Path(name).suffix for name in names}
    series = f"{glob.escape(start)}*{glob.escape(suffixes.pop())}"
    is_taken = any(fnmatchcase(other.casefold(), series.casefold()) for other in others)
    return None if len(set(names)) == 1 or suffixes or is_taken else series


def _guesses(path: Path, reading: Reading, notes: list[str]) -> Iterator[Guess]:
    remarks = Notes()
    with open_tables(path, reading, Notes()) as tables:
        for table in tables:
            signals, texts = _columns(table, path, reading)
            guesses = guess_sensors(signals, texts)
            used = {column for guess in guesses for column in guess.columns.values()}
            if unused := [column.label for column in signals if column not in used]:
                remarks.count("Columns that were given no sensor", len(unused), 0, repr(unused[0]))
            try:
                timing_of(table, reading, path.name, UTC)
            except FileError as error:
                remarks.say(f"Before `spanwatch ingest`: {error}")
            yield from (replace(guess, width=len(table.columns)) for guess in guesses)
    notes += [f"{path}: {sentence}" for sentence in remarks.sentences()]


def _columns(table: Table, path: Path, reading: Reading) -> tuple[list[Column], list[Column]]:
    texts = [column for column in table.columns if column.kind == "text"]
    signals = signal_columns(table, reading)
    wide = guess_sensors(signals, texts)
    if (wide and wide[0].kind == "traffic") or not long_layout(table, reading):
        return signals, texts
    streams = Signals(path, (), reading, no_progress).as_written()
    return list({name: column for name, column, _ in streams}.values()), []


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:100].strip()


def _place(guess: Guess, sensors: dict[str, Guess]) -> tuple[str, bool]:
    """The sensor's id, and whether it is new. Two downloads of one logger share their sensors."""
    base = re.sub(r"[#+/]", "_", _printable(guess.name)) or "CH"  # as the id is part of a topic
    sensor_id, number = base, 1
    while sensor_id in sensors:
        other = sensors[sensor_id]
        if _identity(other) == _identity(guess):
            return sensor_id, False
        number += 1
        sensor_id = f"{base}-{number}" if "value" in guess.columns else f"{base[:-1]}{number}"
    sensors[sensor_id] = guess
    return sensor_id, True


def _identity(guess: Guess) -> tuple[object, ...]:
    """A column's number means the same only in files of one width."""
    is_numbered = any(column.numbered for column in guess.columns.values())
    return guess.kind, _references(guess), guess.width if is_numbered else None


def _references(guess: Guess) -> dict[str, str | int]:
    return {role: c.number if c.numbered else c.name for role, c in guess.columns.items()}


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _assumed(line: str, why: str) -> str:
    return f"{line:<28}  # {MARK}: {why}"


def _tables(sensor_id: str, guess: Guess, path: Path) -> list[list[str]]:
    kind, unit = f"kind = {_toml(guess.kind)}", f"unit = {_toml(guess.unit)}"
    if not guess.is_unit_stated:
        unit = _assumed(unit, "the file states no such unit")
    sensor = [f"[[sensor]]{'':20}# from {_printable(path.name)}", f"id = {_toml(sensor_id)}"]
    references = _references(guess)
    if "value" not in references:
        pairs = ", ".join(f"{role} = {_toml(column)}" for role, column in references.items())
        return [[*sensor, kind, unit, _assumed(f"columns = {{ {pairs} }}", "from their names")]]
    sensor += [kind, unit, f"column = {_toml(references['value'])}"]
    if guess.kind == "temperature":
        return [sensor]
    conversion = [_assumed(*_CONVERSIONS[guess.kind])] if guess.kind in _CONVERSIONS else []
    names = [f"id = {_toml(sensor_id)}", f"sensor = {_toml(sensor_id)}"]
    return [sensor, ["[[suspender]]", *names, *conversion, _assumed(*_CURVE)]]
