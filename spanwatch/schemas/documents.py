"""Reads a TOML file that a person wrote."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from spanwatch.schemas.errors import UsageError

_MAX_BYTES = 16 << 20
_STRAY = re.compile("[\udc80-\udcff]")
_FOREIGN_RUN = re.compile(r"[^\0-\x7f]+")
_STATEMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^#])*""")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, also as Windows editors save it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(raw) > _MAX_BYTES:
        raise UsageError(f"{path}: is over {_MAX_BYTES >> 20} MB, so it is not a settings file.")
    text = re.sub(r"\r+\n?", "\n", _decode(raw, path)).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path}: is not valid TOML: {error}.{_hint(text, str(error))}") from None


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if encoding is None:
        lines = raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(_decode_line(line, f"{path}: line {n}") for n, line in enumerate(lines, 1))
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        raise UsageError(f"{path}: is in an unknown encoding. Save it as UTF-8.") from None


def _decode_line(line: bytes, place: str) -> str:
    """UTF-8, with strays from Windows' Western code page. Whole words of them are in another."""
    text = line.decode("utf-8", "surrogateescape")
    if not _STRAY.search(text):
        return text
    statement = _STATEMENT.match(text)
    for run in _FOREIGN_RUN.findall(statement[0] if statement else ""):
        if _STRAY.search(run) and len(run.encode("utf-8", "surrogateescape")) > 2:
            raise UsageError(f"{place}: is in an unknown encoding. Save it as UTF-8.")
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _hint(text: str, complaint: str) -> str:
    """What most likely went wrong on the line at fault. It may hold a secret: never quote it."""
    number = re.search(r"line (\d+)", complaint)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if re.search("[“”‘’„]", line):
        return ' Use straight quotes ("), not typographic ones.'
    if "\\" in line:
        return " Write a path with / or in 'single quotes'."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write numbers with a decimal point."
    if "−" in line:
        return " Use a plain minus sign (-)."
    if re.search("[\u00a0\u200b\u202f\u3000]", line):
        return " The line holds an invisible or non-breaking space."
    return ""
