from pathlib import Path

import numpy as np
import pytest

from spanwatch.ingest.mqtt.encoding import encode
from spanwatch.ingest.mqtt.payloads import Decoder
from spanwatch.ingest.records import to_batches
from spanwatch.schemas.times import SECOND_NS
from tests.support.live import START_NS, configured, gauge, message

SENSORS = (
    gauge("A", 'topic = "logger/+"\ncolumn = 3')
    + '[[sensor]]\nid = "W"\nkind = "wind"\ntopic = "logger/+"\ncolumns = { speed = "WS" }\n'
    + '[[sensor]]\nid = "T"\nkind = "traffic"\n'
    + '[[sensor]]\nid = "V"\nkind = "traffic"\nclass_columns = { car = "Cars" }\n'
)
CONFIG = configured(Path(), SENSORS)
NOISE = np.where(np.arange(900) % 7, np.random.default_rng(1).normal(size=900), np.nan)
STEADY = START_NS + np.arange(900) * 3_906_250
UNEVEN = START_NS + np.cumsum(np.random.default_rng(2).integers(1, 10**7, 900))


def received(config, outgoing):
    return Decoder(config).decode(message(each.topic, each.payload) for each in outgoing)


def columns(batches):
    joined = {}
    for batch in batches:
        for name, column in vars(batch).items():
            if isinstance(column, np.ndarray):
                key = (batch.sensor, type(batch), getattr(batch, "role", ""), name)
                joined.setdefault(key, []).extend(map(repr, column.tolist()))
    return joined


@pytest.mark.parametrize("stamps", [STEADY, UNEVEN])
@pytest.mark.parametrize(
    ("sensor", "by_role"),
    [
        ("A", {"value": NOISE}),
        ("W", {"speed": NOISE, "direction": -NOISE}),
        ("T", {"count": NOISE, "lane": [1, 2, None] * 300}),
        ("T", {"weight": NOISE, "class": ["V7", "2", None] * 300}),
        ("V", {"count of car": NOISE}),
    ],
)
def test_what_is_published_reads_back_the_same(sensor, by_role, stamps):
    batches = to_batches(CONFIG.sensor(sensor), stamps, by_role)
    again, refusals = received(CONFIG, encode(CONFIG, batches, SECOND_NS))
    assert not refusals and columns(again) == columns(batches)


def test_a_steady_signal_goes_as_blocks():
    batches = to_batches(CONFIG.sensor("A"), STEADY, {"value": NOISE})
    outgoing = encode(CONFIG, batches, SECOND_NS)
    assert [each.records for each in outgoing] == [256, 256, 256, 132]
    assert all(b'"rate_hz":256.0' in each.payload for each in outgoing)


def test_a_real_bridge_refuses_simulated_and_shifted_data():
    simulated = configured(Path(), SENSORS, "simulated = true")
    batches = to_batches(CONFIG.sensor("A"), STEADY[:9], {"value": NOISE[:9]})
    for outgoing in (encode(simulated, batches, 10**9), encode(CONFIG, batches, 10**9, 5)):
        assert received(CONFIG, outgoing)[0] == []
        assert received(simulated, outgoing)[1] == []
