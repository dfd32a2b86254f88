"""How to read a file, where the file itself does not say: flags and `[[file]]` tables."""

import codecs
import fnmatch
import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from spanwatch.schemas.model import Model
from spanwatch.schemas.sensors import Column, Name
from spanwatch.schemas.times import parse_time, zone

DATE_ORDERS = ("dmy", "mdy", "ymd")
EPOCHS = ("unix", "excel", "matlab", "labview", "campbell")
NUMERIC_TIMES = (*EPOCHS, "ns", "us", "ms", "s", "min", "h")
START_FROM_NAME = "name"

_FORMAT_SPELLINGS = {"iso": "ymd", "iso8601": "ymd", "dayfirst": "dmy", "monthfirst": "mdy"}
_FORMAT_SPELLINGS |= {"epoch": "unix", "µs": "us", "seconds": "s"}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Reading(Model):
    """Every setting is optional, and has a flag of the same name."""

    time_column: tuple[Column, ...] = ()
    """The column with the time, or a list where it is split over several."""
    time_format: str | None = None
    """dmy, mdy, ymd; unix, excel, matlab, labview, campbell; ns, us, ms, s, min, h; a % pattern."""
    timezone: str | None = None
    """For stamps with no offset. Default: what the file states, else the bridge's."""
    start: str | None = None
    """When relative time is 0, or the time of the first row. "name" takes it from the file name."""
    rate_hz: Annotated[float, Field(ge=1e-6, le=1e9)] | None = None
    """Rows a second, for a file with no time."""
    separator: str | None = None
    """One character, or tab or space."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """Such as cp1250 or gb18030."""
    header_line: Annotated[int, Field(ge=0)] | None = None
    """The line that holds the columns' names, from 1; 0 if there is none."""
    sheet: str | None = None
    """The only sheet, TDMS group or member of a zip to read."""
    sensor_column: Column | None = None
    """In a long layout, the column that names each row's sensor."""
    value_column: Column | None = None
    """In a long layout, the column with the values."""
    sensors: tuple[Name, ...] = ()
    """The only sensors that these files feed. Default: all whose columns they hold."""
    duplicates: Literal["first", "last"] | None = None
    """Which to keep of different values under one stamp."""

    @field_validator("time_column", mode="before", json_schema_input_type=Column | list[Column])
    @classmethod
    def _one_or_several(cls, columns: Any) -> Any:
        return columns if isinstance(columns, list | tuple) else [columns]

    @field_validator("time_format")
    @classmethod
    def _known_format(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if "%" in text:
            if unknown := set(re.findall("%(.?)", text)) - set("YymbBdejHIMSfpzZaAFT%"):
                raise ValueError(f"%{min(unknown)} is not a part of a time that can be read")
            return text
        word = re.sub(r"[\s_-]", "", text.lower())
        if (word := _FORMAT_SPELLINGS.get(word, word)) not in DATE_ORDERS + NUMERIC_TIMES:
            known = ", ".join(DATE_ORDERS + NUMERIC_TIMES)
            raise ValueError(f"should be one of {known}, or a pattern such as %d/%m/%Y %H:%M")
        return word

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone(name)
        return name

    @field_validator("start", mode="before")
    @classmethod
    def _iso_start(cls, start: Any) -> Any:
        start = start.isoformat() if isinstance(start, date) else start
        if isinstance(start, str) and start != START_FROM_NAME:
            parse_time(start)
        return start

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        if text is None:
            return None
        mark = _SEPARATORS.get(text.lower(), text)
        if not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", mark):
            raise ValueError("should be one punctuation mark, or tab or space")
        return mark

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            b"1".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not an encoding; try utf-8 or cp1252") from None
        return codecs.lookup(name).name


NO_SETTINGS = Reading.model_construct()


class FileRule(Reading):
    """Settings for the files whose names match a pattern."""

    pattern: str
    """Such as "mast-*.csv", or "inbox/north/*". Case does not matter."""

    def matches(self, path: Path) -> bool:
        pattern = self.pattern.replace("\\", "/").removeprefix("./").casefold()
        parts = [part.casefold() for part in path.absolute().parts]
        if "**" in pattern or pattern.startswith("/"):
            whole = path.absolute().as_posix().casefold()
            return fnmatch.fnmatchcase(whole, "*" + pattern.replace("**/", "*"))
        return fnmatch.fnmatchcase("/".join(parts[-pattern.count("/") - 1 :]), pattern)


def reading_for(path: Path, rules: Iterable[FileRule], flags: Reading) -> Reading:
    """The settings of every rule that matches, later over earlier, and the flags over them all."""
    settings: dict[str, Any] = {}
    for each in (*(rule for rule in rules if rule.matches(path)), flags):
        settings |= each.model_dump(exclude_defaults=True, exclude={"pattern"})
    return Reading.model_construct(**settings)
