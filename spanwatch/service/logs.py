"""The service's log: one line an event on stderr, in UTC, with repeats held back."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_REPEAT_S = 60.0


class _Lines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        # A topic or a file's name is the user's text, and must not start a line of its own.
        return f"{stamp} {record.levelname.lower():7} {_CONTROL.sub(' ', record.message)}"


class _Repeats(logging.Filter):
    """Lets a record with `extra={"repeats": True}` through once a minute for each wording."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[object, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "repeats", False):
            if time.monotonic() - self._last.get(record.msg, -_REPEAT_S) < _REPEAT_S:
                return False
            self._last[record.msg] = time.monotonic()
        return True


@contextmanager
def log_to_stderr() -> Iterator[None]:
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines())
    handler.addFilter(_Repeats())
    logger = logging.getLogger("spanwatch")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False  # influxdb-client gives the root logger a handler of its own
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        logger.propagate = True
