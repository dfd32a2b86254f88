"""What is wrong with a file: errors that refuse it, and notes that do not."""

import threading

from spanwatch.schemas.errors import SpanwatchError


class FileError(SpanwatchError):
    """The file is refused. The message gives the cause; the caller adds the file's name."""


class IncompleteError(FileError):
    """The file is damaged, or is still being written."""


class NoDataError(IncompleteError):
    """The file holds no table of measurements."""


class NoTimeError(FileError):
    """The file does not say, in a way that can be read, when its rows were measured."""


class DateOrderError(FileError):
    """The file's dates can be read in each of these orders."""

    def __init__(self, message: str, orders: list[str] | None = None) -> None:
        super().__init__(message)
        self.orders = orders or []


class OrderError(FileError):
    """The file's rows cannot be put in one order of time."""

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(f"{cause}. {cure}" if cure else cause)
        self.cause = cause


def quoted(text: object) -> str:
    """A piece of a file, short enough for a message."""
    shown = " ".join(str(text).split())
    return f"'{shown[:57]}...'" if len(shown) > 60 else f"'{shown}'"


class Notes:
    """What was assumed or left out while reading. Several threads may add to it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._notes: dict[str, tuple[int, int, str]] = {}

    def say(self, sentence: str) -> None:
        self.count(sentence, 0, 0, "")

    def count(self, what: str, times: int, line: int, example: str) -> None:
        """Adds to the tally of `what`, and keeps the example from the earliest line."""
        with self._lock:
            before, first_line, first = self._notes.get(what, (0, line, example))
            earliest = (line, example) if line < first_line else (first_line, first)
            self._notes[what] = (before + times, *earliest)

    def sentences(self) -> list[str]:
        return [
            f"{what}: {times:,}, the first {f'on line {line}: ' if line else 'being '}{example}."
            if times
            else what
            for what, (times, line, example) in self._notes.items()
        ]
