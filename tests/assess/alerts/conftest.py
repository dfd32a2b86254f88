import time

import pytest

from spanwatch.assess.alerts import update_alerts
from spanwatch.assess.alerts.messages import posted
from spanwatch.store.ledger import Ledger
from tests.support.live import configured, gauge

TRENDS = ("damage_ratio", "activity_ratio", "mean_shift_mpa")


class Watch:
    """Runs the rules on made-up figures of suspender SA and sensor A, by a clock of its own."""

    def __init__(self, folder):
        self.folder, self.now_ns = folder, time.time_ns()
        self.configure()

    def configure(self, alerts="", sensor="", more=""):
        self.config = configured(self.folder, f"[alerts]\n{alerts}\n{gauge('A', sensor)}{more}")

    def update(self, after_s=60, age_s=1.0, wind_ms=None, failure=None, names=("SA",), **given):
        """The level of each alert that stands, by rule."""
        self.now_ns += int(after_s * 1e9)
        figures = {"damage": 0.1, "beta": 5.0, "remaining_years": 50.0, "spike_share": None}
        figures |= {"source": "measured", "vibration": None, "provisional": False, "caveats": []}
        figures |= given
        figures["trends"] = {key: given.get(key) for key in TRENDS}
        status = {
            "suspenders": dict.fromkeys(names, figures),
            "sensors": {"A": {"age_s": age_s}},
            "wind": {"W": {"latest": wind_ms and {"time": "now", "mean_ms": wind_ms}}},
        }
        with Ledger(self.config.store.path) as ledger:
            self.alerts = update_alerts(self.config, ledger, status, failure)
        return {alert["rule"]: alert["level"] for alert in self.alerts}

    @property
    def titles(self):
        with Ledger(self.config.store.path) as ledger:
            return [record["title"].removeprefix("Gorge: ") for _, record in posted(ledger).items()]


@pytest.fixture
def watch(tmp_path, monkeypatch):
    watch = Watch(tmp_path)
    monkeypatch.setattr(time, "time_ns", lambda: watch.now_ns)
    return watch
