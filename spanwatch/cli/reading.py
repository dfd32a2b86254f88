"""The flags that say how to read a file. `count`, `init` and `ingest` share them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from spanwatch.schemas.errors import UsageError

if TYPE_CHECKING:
    from spanwatch.schemas.reading import Reading


def _text(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=description)


TimeColumn = Annotated[
    list[str] | None,
    _text("--time-column", "NAME", "The column with the time. Repeat it for a time in several."),
]
TimeFormat = Annotated[
    str | None,
    _text("--time-format", "FORMAT", "dmy, mdy, ymd, unix, excel, s, ms, or '%d.%m.%Y %H:%M'."),
]
Timezone = Annotated[
    str | None, _text("--timezone", "ZONE", "For stamps with no offset: Europe/Berlin, or +01:00.")
]
Start = Annotated[
    str | None,
    _text("--start", "TIME", "When relative time is 0, or the first row's time; or 'name'."),
]
Rate = Annotated[float | None, _text("--rate", "HZ", "Rows a second, for a file with no time.")]
Separator = Annotated[str | None, _text("--separator", "MARK", "One character, tab or space.")]
Decimal = Annotated[str | None, _text("--decimal", "MARK", "The decimal mark: . or ,")]
Encoding = Annotated[str | None, _text("--encoding", "NAME", "Such as cp1250 or gb18030.")]
HeaderLine = Annotated[
    int | None, _text("--header-line", "N", "The line with the columns' names; 0 if there is none.")
]
Sheet = Annotated[
    str | None, _text("--sheet", "NAME", "The only sheet, TDMS group or member of a zip to read.")
]
SensorColumn = Annotated[
    str | None, _text("--sensor-column", "NAME", "Long layout: the column that names the sensor.")
]
ValueColumn = Annotated[
    str | None, _text("--value-column", "NAME", "Long layout: the column with the values.")
]
Duplicates = Annotated[
    str | None,
    _text("--duplicates", "first|last", "Which to keep of different values under one stamp."),
]


def reading_from(**flags: object) -> "Reading":
    """The flags that were given, checked. Raises UsageError with the name of the flag at fault."""
    from spanwatch.schemas.model import validate
    from spanwatch.schemas.reading import Reading

    given = {key: value for key, value in flags.items() if value is not None}
    try:
        return validate(Reading, given, "")
    except UsageError as error:
        key, _, cause = str(error).split("\n")[0].removeprefix(": ").partition(":")
        flag = key.split()[0].removesuffix("_hz").replace("sensors", "sensor").replace("_", "-")
        raise UsageError(f"--{flag}:{cause}") from None
