"""The service and the bridge in Prometheus's text format. A figure that is null is left out."""

from collections.abc import Iterable, Iterator
from typing import Literal

from spanwatch.assess.alerts.outbox import pending_count
from spanwatch.schemas.status import Status
from spanwatch.service.crew import Crew
from spanwatch.store.journal import Journal

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Series = tuple[dict[str, str], float | None]
Metric = tuple[str, str, Iterable[Series]]

_SUSPENDER_FIGURES: dict[Literal["damage", "beta", "remaining_years"], str] = {
    "damage": "Miner's sum for the whole service time.",
    "beta": "The reliability index.",
    "remaining_years": "Years until the index falls to its target.",
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def exposition(crew: Crew, status: Status | None) -> str:
    lines = []
    for name, meaning, series in (*_service(crew), *(_bridge(status) if status else ())):
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP spanwatch_{name} {meaning}", f"# TYPE spanwatch_{name} {kind}"]
        lines += [
            f"spanwatch_{name}{_labelled(labels)} {value + 0}"
            for labels, value in series
            if value is not None
        ]
    return "\n".join(lines) + "\n"


def _service(crew: Crew) -> Iterator[Metric]:
    health = [({"worker": name}, problem is None) for name, problem in crew.problems().items()]
    yield "worker_healthy", "1 while the worker does its job.", health
    stored = [
        ({"source": "mqtt"}, crew.storing.records),
        ({"source": "folders"}, crew.watching.records),
    ]
    yield "records_stored_total", "Values, counts and vehicles stored since the start.", stored
    with Journal(crew.config().store.path) as journal:
        refused, dropped = journal.trouble("refused").total, journal.trouble("dropped").total
        pending = pending_count(journal)
    for name, meaning, value in (
        ("mqtt_messages_total", "Messages acknowledged since the start.", crew.storing.messages),
        ("mqtt_messages_waiting", "Messages received and not yet stored.", crew.storing.waiting),
        ("refused_total", "Messages, files and records refused.", refused),
        ("dropped_total", "Messages dropped, and sessions lost, by the broker.", dropped),
        ("assessments_total", "Assessments done since the start.", crew.assessing.successes),
        ("assessment_failures_total", "Assessments failed.", crew.assessing.failures),
        ("assessment_seconds", "How long the latest took.", crew.assessing.last_duration_s),
        ("notifications_pending", "Alert messages that a receiver has not taken.", pending),
    ):
        yield name, meaning, [({}, value)]


def _bridge(status: Status) -> Iterator[Metric]:
    yield "simulated", "1 if this bridge's data is simulated.", [({}, status["simulated"])]
    suspenders = status["suspenders"].items()
    for key, meaning in _SUSPENDER_FIGURES.items():
        yield key, meaning, [({"suspender": name}, figures[key]) for name, figures in suspenders]
    ages = [({"sensor": name}, sensor["age_s"]) for name, sensor in status["sensors"].items()]
    yield "sensor_age_seconds", "Since the sensor's last valid sample.", ages
    alerts = [
        ({"rule": alert["rule"], "subject": alert["subject"], "level": alert["level"]}, 1)
        for alert in status["alerts"]
    ]
    yield "alert", "1 for each alert that stands.", alerts


def _labelled(labels: dict[str, str]) -> str:
    pairs = ",".join(f'{name}="{text.translate(_ESCAPES)}"' for name, text in labels.items())
    return f"{{{pairs}}}" if pairs else ""
