"""The alerts when an assessment has failed."""

from spanwatch.assess.alerts.state import update_alerts
from spanwatch.assess.snapshot import read_status
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import Alert
from spanwatch.store.ledger import Ledger


def alert_failure(config: Config, reason: str) -> list[Alert]:
    """Runs the rules on the last good status. It still ages, so silence is noticed too."""
    with Ledger(config.store.path) as ledger, ledger.writing():
        return update_alerts(config, ledger, read_status(config), reason)
