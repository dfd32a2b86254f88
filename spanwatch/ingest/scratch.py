"""Temporary files, which keep memory flat however large a file is."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from spanwatch.schemas.errors import StoreError

_IN_MEMORY_BYTES = 16 << 20
_ON_DISK = "/var/tmp"  # /tmp is often held in memory


def _folder() -> str:
    is_free = "TMPDIR" not in os.environ and os.access(_ON_DISK, os.W_OK)
    return _ON_DISK if is_free else tempfile.gettempdir()


def scratch_file() -> IO[bytes]:
    """A file with no name, which nothing outlives: not even a kill leaves it behind."""
    return tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=_folder())


@contextmanager
def writing_scratch() -> Iterator[None]:
    """A full disk is no fault of the file that is being read."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"{_folder()}: cannot hold a temporary file: {error.strerror}. Nothing is lost: "
            "free some space, or name another folder in TMPDIR, and run it again."
        ) from None
