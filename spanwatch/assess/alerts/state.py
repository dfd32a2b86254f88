"""Turns findings into alerts that fire once, do not flap, and say when they clear.

The state and the messages are written in one transaction of the ledger, so no crash can part them.
"""

import time
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

from spanwatch.assess.alerts.findings import Facts, Finding, Level
from spanwatch.assess.alerts.messages import Change, post
from spanwatch.assess.alerts.recent_wind import recent_wind
from spanwatch.assess.alerts.rules import INTAKE_RULES, RULES, Rule
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import Alert, Status
from spanwatch.schemas.times import DAY_NS, SECOND_NS, iso
from spanwatch.store.journal import Journal, TroubleKind
from spanwatch.store.ledger import Ledger

_DOCUMENT = "alerts"
# An alert that is back within a day of easing must then stay better for this long to ease again.
_SETTLING_NS = 7200 * SECOND_NS
_RETURN_NS = DAY_NS


@dataclass(frozen=True)
class _State:
    """Of one rule and subject."""

    rule: str
    subject: str
    level: int = Level.OK
    since_ns: int = 0
    value: float | None = None
    message: str = ""
    limits: tuple[float, ...] = ()
    eased_ns: int = 0
    returned: bool = False
    better_since_ns: int | None = None


def update_alerts(
    config: Config, ledger: Ledger, status: Status | None, failure: str | None = None
) -> list[Alert]:
    """Runs every rule, puts what changed in the outbox, and gives the alerts that now stand.

    It joins the caller's transaction, if there is one. After a `failure`,
    `status` is the last good one.
    """
    return _update(RULES, config, ledger, status, failure)


def update_intake_alerts(config: Config, ledger: Ledger) -> list[Alert]:
    """The same for refused and dropped data alone. Other alerts stay as they are."""
    return _update(INTAKE_RULES, config, ledger, None, None)


def active_alerts(ledger: Ledger) -> list[Alert]:
    """The alerts that stand, the critical ones first."""
    return _standing(_states(ledger.get(_DOCUMENT) or {}))


def _update(
    rules: dict[str, Rule],
    config: Config,
    ledger: Ledger,
    status: Status | None,
    failure: str | None,
) -> list[Alert]:
    with ledger.writing():
        stored = ledger.get(_DOCUMENT) or {}
        facts = _gather(config, ledger, status, failure, stored)
        states, changes = _apply(rules, facts, _states(stored))
        post(config, ledger, changes, facts.now_ns)
        document = {
            "states": [asdict(state) for state in states],
            "checked_ns": facts.now_ns,
            "assessed_ns": facts.assessed_ns,
            "configured_ns": list(facts.configured_ns.items()),
            "wind_seen_ns": [(name, wind.seen_ns) for name, wind in facts.winds.items()],
        }
        ledger.put(_DOCUMENT, document)
    return _standing(states)


def _states(stored: dict[str, Any]) -> list[_State]:
    return [_State(**{**s, "limits": tuple(s["limits"])}) for s in stored.get("states", [])]


def _gather(
    config: Config,
    ledger: Ledger,
    status: Status | None,
    failure: str | None,
    stored: dict[str, Any],
) -> Facts:
    now_ns = time.time_ns()
    with Journal(config.store.path) as journal:
        troubles = {kind: journal.trouble(kind) for kind in get_args(TroubleKind)}
    configured_ns = dict(stored.get("configured_ns", []))
    seen_ns = dict(stored.get("wind_seen_ns", []))
    limited = status["wind"] if status and config.alerts.wind_limit_ms else {}
    winds = {name: recent_wind(ledger, name, seen_ns.get(name, 0), now_ns) for name in limited}
    return Facts(
        config,
        status,
        failure,
        troubles,
        now_ns,
        checked_ns=stored.get("checked_ns", now_ns),
        assessed_ns=stored.get("assessed_ns", now_ns) if failure or not status else now_ns,
        configured_ns={s.id: configured_ns.get(s.id, now_ns) for s in config.sensors},
        winds={name: wind for name, wind in winds.items() if wind},
    )


def _apply(
    rules: dict[str, Rule], facts: Facts, before: list[_State]
) -> tuple[list[_State], list[Change]]:
    unseen = {(state.rule, state.subject): state for state in before}
    pairs = []
    for rule, find in rules.items():
        for finding in find(facts):
            old = unseen.pop((rule, finding.subject), None) or _State(rule, finding.subject)
            pairs.append((old, _next(old, finding, facts.now_ns)))
    for old in unseen.values():
        gone = _State(old.rule, old.subject, message=f"{old.subject} is no longer watched.")
        pairs.append((old, gone if facts.status and not facts.failure else old))
    states = [new for _, new in pairs if new.level or facts.now_ns - new.eased_ns < _RETURN_NS]
    changes = [
        Change(new.rule, new.subject, Level(new.level), new.level < old.level, new.message)
        for old, new in pairs
        if new.level != old.level
    ]
    return states, changes


def _next(old: _State, finding: Finding, now_ns: int) -> _State:
    if not finding.message or not (old.level or finding.level):
        return old
    same_limits = finding.limits == old.limits
    level = max(finding.level, min(old.level, finding.holds)) if same_limits else finding.level
    new = replace(
        old,
        value=finding.value,
        message=finding.message,
        limits=finding.limits,
        better_since_ns=None,
    )
    if level == old.level:
        return new
    if level > old.level:
        returned = same_limits and now_ns - old.eased_ns < _RETURN_NS
        return replace(new, level=level, since_ns=now_ns, returned=returned)
    better_since_ns = old.better_since_ns or now_ns
    if old.returned and same_limits and now_ns - better_since_ns < _SETTLING_NS:
        message = f"{finding.message} The alert came back lately, so it is held for two hours."
        return replace(new, message=message, better_since_ns=better_since_ns)
    return replace(new, level=level, since_ns=now_ns, eased_ns=now_ns)


def _standing(states: list[_State]) -> list[Alert]:
    return [
        Alert(
            rule=state.rule,
            subject=state.subject,
            level="critical" if state.level == Level.CRITICAL else "warning",
            since=iso(state.since_ns - state.since_ns % SECOND_NS),
            value=state.value,
            message=state.message,
        )
        for state in sorted(states, key=lambda state: -state.level)
        if state.level
    ]
