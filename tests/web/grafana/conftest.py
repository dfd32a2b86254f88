import math
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

from spanwatch.assess.configuration import load_bridge
from spanwatch.assess.engine import assess
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.config import Config
from spanwatch.schemas.times import DAY_NS, SECOND_NS
from spanwatch.simulate.demo import demo_batches
from spanwatch.simulate.demo.folder import write_demo_config
from tests.support.bridges import T0, part, signal, store
from tests.support.results import Database

DAYS = 3


@dataclass(frozen=True)
class Demo:
    path: Path
    config: Config
    status: dict
    database: Database


def _thinned(batch):
    """All of the wind and traffic, but of the signals only a minute in every three hours."""
    if isinstance(batch, Samples) and batch.role == "value":
        return part(batch, batch.time_ns % (DAY_NS // 8) < 60 * SECOND_NS)
    return batch


@pytest.fixture(scope="session")
def demo(influxd, tmp_path_factory):
    """The demo bridge, assessed in InfluxDB, with limits that some of its suspenders pass."""
    path = write_demo_config(tmp_path_factory.mktemp("demo"))
    database = Database(influxd.url, f"t{uuid.uuid4().hex}")
    path.write_text(
        path.read_text(encoding="utf-8").replace("[bridge]", "[bridge]\ntarget_beta = 4.5")
        + f'[influxdb]\nurl = "{database.url}"\ndatabase = "{database.name}"\n'
        + "[alerts]\ndamage_warning = 0.01\ndamage_critical = 0.03\nwind_limit_ms = 25\n",
        encoding="utf-8",
    )
    config = load_bridge(path)
    batches = demo_batches(T0, DAYS * 86_400, camera_from_ns=T0 + (DAYS - 1) * DAY_NS)
    missing = signal([math.nan], start_ns=T0 + 60 * SECOND_NS, sensor="SG2")
    store(config, *map(_thinned, batches), missing)
    return Demo(path, config, assess(config), database)
