import json
import uuid

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS
from tests.support.bridges import T0, like, signal, store
from tests.support.results import Database


class Bridge:
    """Gauges with a suspender each, the anemometer W and the counter T, in a database."""

    def __init__(self, folder, url):
        folder.mkdir()
        self.folder, self.batches = folder, []
        self.database = Database(url, f"t{uuid.uuid4().hex}")
        self.configure()

    def configure(self, **settings):
        self.settings = settings
        self._write_toml(**settings)
        self.config = load_config(self.folder / "bridge.toml")

    def _write_toml(self, names=("A", "B"), site="", sensor="", suspender="", wind="", more=""):
        tables = [
            f"[bridge]\nname = {json.dumps(names[0])}\naxis_deg = 0\n{site}",
            f'[influxdb]\nurl = "{self.database.url}"\ndatabase = "{self.database.name}"',
            f'[[sensor]]\nid = "W"\nkind = "wind"\n{wind}',
            '[[sensor]]\nid = "T"\nkind = "traffic"',
            more,
        ]
        for name in names:
            gauge, curve = json.dumps(f"G{name}"), "curve = { m = 3, a = 7.99e12 }"
            tables += [
                f'[[sensor]]\nid = {gauge}\nkind = "stress"\nunit = "MPa"\n{sensor}',
                f"[[suspender]]\nid = {json.dumps(name)}\nsensor = {gauge}\n{curve}\n{suspender}",
            ]
        (self.folder / "bridge.toml").write_text("\n".join(tables), encoding="utf-8")

    @staticmethod
    def record(name, day, minutes=30, from_minute=0, sd_mpa=20.0):
        values = np.random.default_rng([day, from_minute]).normal(100, sd_mpa, 60 * minutes)
        return signal(values, 1.0, T0 + day * DAY_NS + from_minute * 60 * 10**9, f"G{name}")

    def store(self, *batches):
        self.batches += batches
        store(self.config, *batches)

    def tick(self, *batches):
        self.store(*batches)
        return assess(self.config)

    def assert_as_if_published_once(self):
        """The database equals a new one that got the same samples under today's settings."""
        twin = Bridge(self.folder / uuid.uuid4().hex, self.database.url)
        twin.configure(**self.settings)
        twin.tick(*self.batches)
        wanted = twin.database.results()
        assert {key[0] for key in wanted} >= {"status_suspenders", "stress_10min"}
        assert self.database.results() == like(wanted)


@pytest.fixture
def bridge_at(tmp_path):
    return lambda url: Bridge(tmp_path / "bridge", url)


@pytest.fixture
def bridge(bridge_at, influxd):
    return bridge_at(influxd.url)
