"""A payload's bytes as records: JSON, InfluxDB line protocol or a bare number."""

import json
import re
from typing import Any

from pydantic_core import from_json

from spanwatch.ingest.mqtt.message import PayloadError, shown

Record = dict[str, Any]

# The key of a line's measurement, which no key of a user's will be.
MEASUREMENT = "\0measurement"

_NAME = r"(?:[^\\,= ]|\\.)++"
_FIELD_VALUE = r'"(?:[^\\"]|\\.)*+"|[^\\,= "]++'
_LINE = re.compile(
    rf"((?:[^\\, ]|\\.)++)((?:,{_NAME}={_NAME})*+) ++"
    rf"({_NAME}=(?:{_FIELD_VALUE})(?:,{_NAME}=(?:{_FIELD_VALUE}))*+)(?: ++(\d{{1,20}}))?"
)
_TAG = re.compile(rf",({_NAME})=({_NAME})")
_FIELD = re.compile(rf"({_NAME})=({_FIELD_VALUE}),?")
_ESCAPE = re.compile(r'\\([,= "\\])')
_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?|nan", re.IGNORECASE)


def read_records(payload: bytes) -> list[Record | PayloadError]:
    """The records in order, each with its keys as written, or the reason why it is unreadable."""
    try:
        document = from_json(payload)
    except ValueError:
        text = _decoded(payload)
        if _NUMBER.fullmatch(text):
            return [{"value": float(text)}]
        if not text.startswith(("{", "[")):
            return _lines(text)
        document = _json(text)
    if type(document) is dict:
        return [document]
    if type(document) is not list:
        return [{"value": document}]
    misfit = PayloadError('an array should hold objects; send a block as {"values": [...]}')
    return [item if type(item) is dict else misfit for item in document]


def _decoded(payload: bytes) -> str:
    """Also with a byte-order mark, in UTF-16 or Windows-1252, or with a C string's final NUL."""
    is_wide = b"\0" in payload.rstrip(b"\0")[:4] or payload[:2] in (b"\xff\xfe", b"\xfe\xff")
    for encoding in [json.detect_encoding(payload)] if is_wide else ["utf-8-sig", "cp1252"]:
        try:
            return payload.decode(encoding).strip("\0\x1a \t\r\n")
        except UnicodeDecodeError:
            continue
    raise PayloadError("it is not text")


def _json(text: str) -> Any:
    try:
        return from_json(text)
    except (ValueError, TypeError) as error:
        raise PayloadError(f"it is not valid JSON: {error}") from None


def _lines(text: str) -> list[Record | PayloadError]:
    lines = [line.strip() for line in text.split("\n")]
    if not (records := [_line(line) for line in lines if line and not line.startswith("#")]):
        raise PayloadError("it is empty")
    return records


def _line(line: str) -> Record | PayloadError:
    if not (parts := _LINE.fullmatch(line)):
        return PayloadError(f"{shown(line)} is not JSON, InfluxDB line protocol or a number")
    measurement, tags, fields, stamp = parts.groups()
    record: Record = {MEASUREMENT: _unescaped(measurement)}
    record |= {_unescaped(key): _unescaped(text) for key, text in _TAG.findall(tags)}
    record |= {_unescaped(key): _field(text) for key, text in _FIELD.findall(fields)}
    return {**record, "time": int(stamp)} if stamp else record


def _field(text: str) -> str:
    """As text, which is read as a number only where a number is wanted."""
    if text.startswith('"'):
        return _unescaped(text[1:-1])
    return text[:-1] if text[-1] in "iu" and text[:-1].lstrip("-").isdigit() else text


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(r"\1", text) if "\\" in text else text
