"""Reaches everything that a configuration names, as `spanwatch check` does before a first run."""

import os
from collections.abc import Callable

from typing_extensions import TypedDict

from spanwatch.assess.alerts import check_notify
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.store.ledger import LEDGER_FILE, Ledger
from spanwatch.store.opening import open_archive


class Check(TypedDict):
    ok: bool
    detail: str


def run_checks(config: Config) -> dict[str, Check]:
    """A failure does not stop the other checks. A fault of the configuration itself is raised."""
    checks: dict[str, Callable[[Config], str]] = {
        "configuration": _configuration,
        "store": _store,
        "archive": _archive,
        "alerts": check_notify,
    }
    if config.mqtt:
        from spanwatch.ingest.mqtt import check_broker

        checks["mqtt"] = check_broker
    results: dict[str, Check] = {}
    for name, check in checks.items():
        try:
            results[name] = {"ok": True, "detail": check(config)}
        except UsageError:
            raise
        except SpanwatchError as error:
            results[name] = {"ok": False, "detail": str(error)}
    return results


def _configuration(config: Config) -> str:
    counts = {"sensor": len(config.sensors), "suspender": len(config.suspenders)}
    parts = (f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    return f"{config.bridge.name}, with {' and '.join(parts)}"


def _store(config: Config) -> str:
    folder = config.store.path
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise SpanwatchError(f"{nearest}: is not a folder that this user may write to.")
    if (folder / LEDGER_FILE).exists():
        Ledger(folder).close()
    return str(folder)


def _archive(config: Config) -> str:
    with open_archive(config) as archive:
        return archive.describe()
