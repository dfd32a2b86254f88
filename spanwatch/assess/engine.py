"""One assessment: from what changed in the archive to the status and its alerts."""

import logging
from collections.abc import Iterable, Mapping

from spanwatch.assess.alerts import update_alerts
from spanwatch.assess.loads import update_loads
from spanwatch.assess.lock import assessor_lock
from spanwatch.assess.results import build_status
from spanwatch.assess.snapshot import store_status
from spanwatch.assess.stress.cluster import on_cluster
from spanwatch.assess.stress.cores import on_cores
from spanwatch.assess.stress.retention import drop_old_samples
from spanwatch.assess.stress.rules import all_rules
from spanwatch.assess.stress.update import StressUpdate
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import StoreError
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.schemas.status import Status
from spanwatch.store.activity import last_write_ns
from spanwatch.store.archive import Archive
from spanwatch.store.ledger import Ledger
from spanwatch.store.opening import open_archive

log = logging.getLogger(__name__)

_CURSOR = "cursor"


def assess(
    config: Config,
    *,
    rebuild: bool = False,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Status:
    """Brings every result up to date. With `rebuild`, recounts all the samples that are kept."""
    folder, rules = config.store.path, all_rules(config)
    with (
        assessor_lock(folder, progress),
        Ledger(folder) as ledger,
        open_archive(config) as archive,
        on_cluster(config, scheduler) if scheduler else on_cores(config, archive) as runner,
    ):
        written_ns = last_write_ns(folder)
        with ledger.writing():
            stress = StressUpdate(config, rules, ledger, progress)
            if rebuild:
                stress.forget_settings()
            changes = archive.changes({} if rebuild else read_cursor(config, ledger))
            stress.note_new_cells(update_loads(config, archive, ledger, changes.spans, progress))
            stress.recount(archive, changes.spans, runner)
            stress.roll_up()
            status = build_status(config, rules, ledger)
            status["alerts"] = update_alerts(config, ledger, status)
            store_status(config, ledger, status, written_ns)
            # Last, so that a crash before this point leaves the same changes to be found again.
            ledger.put(_CURSOR, {"archive": _archive_name(config), "cursor": changes.cursor})
        archive.release(changes.cursor)
        if config.influxdb:
            from spanwatch.assess.publishing import publish_results  # it imports pyarrow

            publish_results(config, ledger, status, progress)
        _apply_retention(config, archive, ledger, rules, changes.cursor)
    return status


def read_cursor(config: Config, ledger: Ledger) -> dict[str, int]:
    """How far the ledger has read this archive's marks. Of any other archive it has read none."""
    stored = ledger.get(_CURSOR)
    return dict(stored["cursor"]) if stored and stored["archive"] == _archive_name(config) else {}


def _archive_name(config: Config) -> str:
    return f"influxdb {config.influxdb.database}" if config.influxdb else "embedded"


def _apply_retention(
    config: Config,
    archive: Archive,
    ledger: Ledger,
    sensor_ids: Iterable[str],
    cursor: Mapping[str, int],
) -> None:
    try:
        for sensor_id in sensor_ids if config.store.keep_samples_days else ():
            drop_old_samples(config.store, archive, ledger, sensor_id, cursor)
    except StoreError as error:  # the results stand, and the samples only stay longer
        log.warning("Old samples were not dropped: %s", error)
