"""A consistent copy of a store's folder, taken while it is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from spanwatch.schemas.errors import StoreError, UsageError
from spanwatch.store.embedded.archive import ARCHIVE_FILE


def back_up(store: Path, folder: Path) -> list[str]:
    """Copies each database as of one moment, and gives their names.

    The archive goes last, so it holds all that the others have seen.
    """
    sources = sorted(store.glob("*.sqlite"), key=lambda path: (path.name == ARCHIVE_FILE, path))
    if not sources:
        raise UsageError(f"{store}: holds nothing to back up yet.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder}: is not an empty folder. Nothing was overwritten.")
    drafts = [folder / f"{source.name}.part" for source in sources]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, draft in zip(sources, drafts, strict=True):
            with (
                closing(sqlite3.connect(source, timeout=120)) as original,
                closing(sqlite3.connect(draft)) as copy,
            ):
                original.backup(copy)
        for draft in drafts:  # only a whole copy looks like a store
            draft.replace(draft.with_suffix(""))
    except (OSError, sqlite3.Error) as error:
        for draft in filter(Path.exists, drafts):
            draft.unlink()
        raise StoreError(f"{folder}: the copy failed; the store is unchanged: {error}.") from None
    return [source.name for source in sources]
