"""When this host last wrote to the archive, so that `status` can tell that it is out of date."""

from contextlib import suppress
from pathlib import Path

_FILE = "last-write"


def note_write(folder: Path) -> None:
    with suppress(OSError):  # only a hint: it must never fail a write that is already durable
        (folder / _FILE).touch()


def last_write_ns(folder: Path) -> int:
    """0 if nothing was ever written."""
    try:
        return (folder / _FILE).stat().st_mtime_ns
    except OSError:
        return 0
