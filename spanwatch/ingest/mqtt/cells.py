"""The values of a record: numbers, blocks of numbers and labels."""

import math
import re
from types import NoneType

import numpy as np

from spanwatch.ingest.mqtt.message import PayloadError, shown
from spanwatch.schemas.arrays import Floats

_PLAIN_TYPES = frozenset((float, int, NoneType))
_NUMBER = re.compile(r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?|nan|inf|infinity)", re.I)
_LONGEST_LABEL = 200


def number(cell: object) -> float:
    """A number, also one in quotes. A missing value is NaN."""
    if type(cell) is float:
        return cell
    if type(cell) is str:
        if _NUMBER.fullmatch(text := cell.strip().replace("−", "-") or "nan"):
            return float(text)
    elif cell is None:
        return math.nan
    elif type(cell) is int and cell.bit_length() < 1024:
        return float(cell)
    raise PayloadError(f"{shown(cell)} is not a number")


def numbers(cells: list[object]) -> Floats:
    if _PLAIN_TYPES.issuperset(map(type, cells)):
        try:
            return np.array(cells, dtype=np.float64)
        except OverflowError:
            pass
    return np.array([number(cell) for cell in cells], dtype=np.float64)


def label(cell: object) -> str | None:
    """A lane or a class."""
    if cell is None:
        return None
    text = str(cell)
    if type(cell) not in (str, int, float) or len(text) > _LONGEST_LABEL or not text.isprintable():
        raise PayloadError(f"{shown(cell)} is not the name of a lane or a class")
    return text
