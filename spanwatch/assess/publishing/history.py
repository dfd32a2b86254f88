"""A measured suspender's damage and index at the end of each day."""

from dataclasses import replace
from typing import Any

from spanwatch.assess.outlook import Exposure
from spanwatch.assess.publishing.measurements import DAMAGE_DAYS, Row
from spanwatch.assess.publishing.publisher import Publisher
from spanwatch.assess.views import history_of, outlook_of
from spanwatch.schemas.suspenders import Suspender
from spanwatch.schemas.times import DAY_NS, LATEST_NS
from spanwatch.store.ledger import Ledger

# Past damage depends on today's rate. A long history is sent again once that has moved by 1 %,
# and a short one, which costs less, sooner.
_MOST_DRIFT = 0.01
_DRIFT_A_DAY = 1e-4


def publish_history(
    publisher: Publisher,
    ledger: Ledger,
    suspender: Suspender,
    changed_days: list[int],
    notes: dict[str, Any],
) -> None:
    """Earlier days stay at the rate at which they were sent. The newest is at today's."""
    sent = notes.get("history")
    if (outlook := outlook_of(ledger, suspender)) is None:
        if notes.pop("history", None):
            publisher.replace(DAMAGE_DAYS, suspender.id, {})
        return
    exposure, first_day = outlook.exposure, None
    terms = repr((exposure.estimated_from_ns, exposure.prior_damage, suspender.scatter))
    terms += repr(suspender.curve)
    if sent and sent["terms"] == terms and not _has_drifted(exposure, sent):
        if not changed_days:
            return
        first_day = min(changed_days[0], sent["last_day"])
        exposure = replace(exposure, damage_per_year=sent["rate"])
    history = history_of(ledger, suspender, exposure, first_day)
    days, damages = (history.time_ns // DAY_NS).tolist(), history.damage.tolist()
    damages[-1:] = outlook.exposure.damage_at(
        history.time_ns[-1:], history.observed_s[-1:], history.damage_measured[-1:]
    ).tolist()
    rows: dict[int, Row] = {
        day: {
            "damage": damage,
            "damage_measured": measured,
            "beta": outlook.beta_after(damage),
            "observed_days": observed_s / 86_400,
        }
        for day, damage, measured, observed_s in zip(
            days, damages, history.damage_measured, history.observed_s, strict=True
        )
    }
    span = None if first_day is None else (first_day, LATEST_NS // DAY_NS)
    publisher.replace(DAMAGE_DAYS, suspender.id, rows, span)
    notes["history"] = {"terms": terms, "rate": exposure.damage_per_year, "last_day": days[-1]}


def _has_drifted(exposure: Exposure, sent: dict[str, Any]) -> bool:
    allowed = min(_MOST_DRIFT, _DRIFT_A_DAY * exposure.observed_s / 86_400)
    rate: float = sent["rate"]
    return abs(exposure.damage_per_year - rate) > allowed * rate
