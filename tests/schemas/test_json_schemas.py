"""The published schemas agree with what the product takes and gives."""

import json
import shutil
import tomllib

import pytest
from jsonschema import Draft202012Validator

from spanwatch.schemas.json_schemas import json_schema
from spanwatch.simulate.demo.layout import bridge_toml
from tests.release.sample import BRIDGE, STORES
from tests.support.bridges import bridge
from tests.support.commands import run

FILE_RULES = """
bridge = { name = "B" }
file = [
  { pattern = "a*", time_column = "Zeit", start = 2025-03-01T08:00:00 },
  { pattern = "b*", time_column = [1, 2], start = "name" },
]
"""


def faults(name, document):
    Draft202012Validator.check_schema(schema := json_schema(name))
    return [error.message for error in Draft202012Validator(schema).iter_errors(document)]


def as_an_editor_sees(toml):
    return json.loads(json.dumps(tomllib.loads(toml), default=lambda moment: moment.isoformat()))


@pytest.mark.parametrize("toml", [BRIDGE, bridge_toml(), FILE_RULES], ids=["all", "demo", "files"])
def test_a_good_configuration_fits(toml):
    assert faults("config", as_an_editor_sees(toml)) == []


def test_a_misspelt_key_does_not_fit():
    assert "nmae" in "".join(faults("config", {"bridge": {"nmae": "B"}}))


def test_the_status_fits_with_data_and_without(tmp_path):
    full = shutil.copytree(STORES / "format-1" / "embedded", tmp_path / "full")
    bridge(empty := tmp_path / "empty", more='[[sensor]]\nid = "W"\nkind = "wind"')
    for folder in (full, empty):
        for command in ("status", "assess"):
            status = run(command, "--json", "--config", folder / "bridge.toml").json
            assert faults("status", status) == []


@pytest.mark.parametrize(
    "payload",
    [
        {"time": "2025-03-01T00:00:00Z", "rate_hz": 100, "values": [12.1, None, 12.9]},
        [{"time": 1740787200.01, "value": 12.4}],
        {"time": "2025-03-01T00:10:00Z", "speed": 7.2, "direction": 201},
        {"time": "2025-03-01T01:00:00Z", "count": 312, "lane": 1},
        {"time": "2025-03-01T01:00:03.2Z", "lane": 2, "class": "V7", "weight": 512.0},
        {"time": 1740787200, "SG1": 3.5, "SG2": [1, 2]},
        12.4,
    ],
)
def test_each_kind_of_payload_fits(payload):
    assert faults("payload", payload) == []
