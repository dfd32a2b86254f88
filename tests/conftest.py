import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import Influxd, Mosquitto

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside files (real data, the papers and their cases), where there is one."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the outside files are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def influxd(tmp_path_factory):
    """One server for all tests. A test that kills a server starts its own."""
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as server:
        yield server


@pytest.fixture
def influx_toml(influxd):
    """An [influxdb] table for bridge.toml, with a database of its own."""
    return f'[influxdb]\nurl = "{influxd.url}"\ndatabase = "t{uuid.uuid4().hex}"\n'


@pytest.fixture(params=["embedded", "influxdb"])
def archive_toml(request):
    """What to add to a bridge.toml, once for each archive."""
    return request.getfixturevalue("influx_toml") if request.param == "influxdb" else ""
