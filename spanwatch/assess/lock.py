"""The lock that lets one assessor at a time write the ledger. It goes when its process does."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from spanwatch.schemas.errors import StoreError
from spanwatch.schemas.progress import Progress, no_progress


@contextmanager
def assessor_lock(folder: Path, progress: Progress = no_progress) -> Iterator[None]:
    """Waits for as long as another assessment runs."""
    lock = FileLock(folder / "assess.lock")
    while not lock.is_locked:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=1)
        except Timeout:
            progress("Waiting for another assessment", 0, 0)
        except OSError as error:
            raise StoreError(f"{folder}: cannot be written: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()
