"""Alerts: rules find, the ledger remembers what has fired, and the outbox tells people."""

from spanwatch.assess.alerts.outbox import deliver
from spanwatch.assess.alerts.receivers import check_notify
from spanwatch.assess.alerts.state import active_alerts, update_alerts, update_intake_alerts

__all__ = ["active_alerts", "check_notify", "deliver", "update_alerts", "update_intake_alerts"]
