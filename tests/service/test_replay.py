import itertools
import time

import numpy as np
import pytest

from spanwatch.ingest.mqtt.payloads import Decoder
from spanwatch.schemas.batches import Samples
from spanwatch.service.replay import demo_messages, stored_messages
from spanwatch.simulate.demo.layout import demo_config
from spanwatch.store.opening import open_archive
from tests.support.commands import run
from tests.support.live import START_NS, bridge_toml, configured, gauge, message

YEAR_S = 365 * 86_400


def received(config, outgoing):
    batches, refusals = Decoder(config).decode(message(m.topic, m.payload) for m in outgoing)
    assert not refusals
    return batches


def bridge_with(folder, seconds, archive_toml=""):
    config = configured(folder, archive_toml + gauge("A"), "simulated = true")
    with open_archive(config) as archive:
        archive.write([Samples("A", START_NS + seconds * 10**9, seconds / 7)])
    return config


def test_stored_data_is_sent_whole_across_a_long_gap(tmp_path, archive_toml):
    seconds = np.r_[5:1500, YEAR_S : YEAR_S + 9]
    config = bridge_with(tmp_path, seconds, archive_toml)
    [batch] = received(config, stored_messages(config, None, now=False))
    assert np.array_equal(batch.time_ns, START_NS + seconds * 10**9)
    assert np.array_equal(batch.values, seconds / 7)


def test_shifted_data_ends_when_its_sending_does(tmp_path):
    config, before_s = bridge_with(tmp_path, np.arange(1001)), time.time()
    *_, last = stored_messages(config, 10, now=True)
    assert before_s + 98 <= last.last_ns / 1e9 <= time.time() + 100


def test_the_demo_feed_is_live_and_fits_the_demo_bridge():
    before_ns = time.time_ns()
    batches = received(demo_config(), itertools.islice(demo_messages(), 50))
    assert {"SG36", "CAM1"} <= {batch.sensor for batch in batches}
    assert min(batch.time_ns[0] for batch in batches) > before_ns - 10**9


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ([], 2, "--broker"),
        (["--speed", "0"], 2, "--speed"),
        (["--demo", "--now"], 2, "always live"),
        (["--broker", "localhost"], 2, "mqtt://"),
        (["--broker", None], 1, "Nothing is stored"),
        (["--broker", None, "absent.csv"], 1, "absent.csv"),
    ],
)
def test_a_mistake_names_its_cause(tmp_path, mosquitto, arguments, code, cause):
    (tmp_path / "bridge.toml").write_text(bridge_toml(gauge("A")))
    arguments = [argument or mosquitto.url for argument in arguments]
    result = run("publish", "--config", tmp_path / "bridge.toml", *arguments)
    assert result.code == code and cause in result.err
