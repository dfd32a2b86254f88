"""A message as it came from the broker."""

from collections.abc import Callable
from typing import NamedTuple

MAX_PAYLOAD_BYTES = 8 << 20


class PayloadError(ValueError):
    """Why a payload, or one record of it, is refused."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    """Cut short, if `size` is over MAX_PAYLOAD_BYTES."""
    size: int
    received_ns: int
    retained: bool = False
    acknowledge: Callable[[], object] = lambda: None


def shown(value: object) -> str:
    """A piece of a payload, short enough for a reason."""
    text = repr(value)
    return text if len(text) <= 60 else text[:59] + "…"
