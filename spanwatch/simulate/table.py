"""Where the scenario table goes, and writing it."""

import os
from collections.abc import Sequence
from pathlib import Path

from spanwatch.assess.loads.table_file import Row, read_table, write_table
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.simulate.scenarios import Outcome

DEFAULT_TABLE = "scenarios.csv"


def table_path(config: Config, folder: Path, wanted: Path | None) -> Path:
    """`wanted`, or else the table that the suspenders name. Checked before the long work."""
    named = sorted({s.scenarios.resolve() for s in config.suspenders if s.scenarios})
    if wanted is None and len(named) > 1:
        names = ", ".join(path.name for path in named[:5])
        raise UsageError(f"The suspenders name several tables ({names}). Choose one with -o.")
    path = wanted or (named[0] if named else folder / DEFAULT_TABLE)
    if wanted and (path.suffix.lower() != ".csv" or path.is_dir()):
        raise UsageError(f"{path}: the table is a CSV file, so give it a name that ends in .csv.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise UsageError(f"{path.parent}: is not a folder that can be written to.")
    if wanted is None and path.exists() and not _looks_simulated(path):
        raise SpanwatchError(
            f"{path}: was not written by `spanwatch simulate`. Write another file with -o, "
            "or name this one with -o to replace it."
        )
    return path


def _looks_simulated(path: Path) -> bool:
    try:
        return all(row.histogram for rows in read_table(path).values() for row in rows)
    except UsageError:
        return path.stat().st_size == 0


def write_outcomes(path: Path, outcomes: Sequence[Outcome]) -> None:
    """Replaces the table in one step, since a running service may be reading it."""
    rows = (
        Row.of(name, o.traffic, o.wind_ms, o.probability, o.spectra[name])
        for name in outcomes[0].spectra
        for o in outcomes
    )
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        write_table(draft, rows)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
