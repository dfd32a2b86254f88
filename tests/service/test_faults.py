"""Whatever dies in mid-stream, the samples and the damage are those of an undisturbed run."""

import numpy as np
import pytest
import rainflow

from spanwatch.schemas.config import load_config
from spanwatch.store.opening import open_archive
from tests.support.live import START_NS, START_S, Webhook, gauge
from tests.support.servers import Influxd
from tests.support.service import Service, send

SECONDS, RATE_HZ = 900, 20
SIGNALS = {
    name: np.round(np.random.default_rng(seed).normal(0, 10, SECONDS * RATE_HZ), 2)
    for seed, name in enumerate("AB")
}


def blocks(start_s, end_s, names="AB"):
    for second in range(start_s, end_s):
        for name in names:
            values = SIGNALS[name][second * RATE_HZ : (second + 1) * RATE_HZ].tolist()
            block = {"time": START_S + second, "rate_hz": RATE_HZ, "values": values}
            yield f"spanwatch/{name}", block


def broker_toml(broker):
    return f'[mqtt]\nurl = "{broker.url}"\n'


def assert_undisturbed(service):
    status = service.assessed(2 * SECONDS * RATE_HZ)
    with open_archive(load_config(service.path)) as archive:
        for name, signal in SIGNALS.items():
            pieces = list(archive.samples(name, (0, 2 * START_NS)))
            stamps = START_NS + np.arange(len(signal)) * (10**9 // RATE_HZ)
            assert np.array_equal(np.concatenate([piece.time_ns for piece in pieces]), stamps)
            assert np.array_equal(np.concatenate([piece.values for piece in pieces]), signal)
            damage = sum(n * size**3 for size, n in rainflow.count_cycles(signal)) / 7.99e12
            measured = status["suspenders"][f"S{name}"]["damage_measured"]
            assert measured == pytest.approx(damage, rel=1e-9, abs=0)
    assert "Traceback" not in service.log


def test_the_service_is_killed_and_the_broker_restarted(tmp_path, mosquitto, archive_toml):
    tables = archive_toml + broker_toml(mosquitto) + gauge("A") + gauge("B")
    with Service(tmp_path, tables) as service:
        send(mosquitto, blocks(0, 100))
        service.wait(lambda: service.metric("mqtt_messages_total"))
        send(mosquitto, blocks(100, 300))
        service.kill()
        send(mosquitto, blocks(300, 500))
        service.start()
        send(mosquitto, blocks(500, 700))
        mosquitto.stop()
        service.wait(lambda: "mqtt" in service.get("/healthz")[1])
        mosquitto.start()
        send(mosquitto, blocks(700, SECONDS))
        assert_undisturbed(service)
        assert service.metric("dropped_total") == service.metric("refused_total") == 0


def test_the_database_is_killed_and_then_the_service_too(tmp_path, mosquitto):
    with Influxd(tmp_path / "influxd") as database, Webhook() as hook:
        tables = f'[influxdb]\nurl = "{database.url}"\ndatabase = "gorge"\n'
        tables += f'[alerts]\nnotify = ["{hook.url}"]\n' + broker_toml(mosquitto)
        with Service(tmp_path, tables + gauge("A") + gauge("B")) as service:
            send(mosquitto, blocks(0, 300))
            database.kill()
            send(mosquitto, blocks(300, 450))
            service.wait(lambda: '"store"' in service.get("/healthz")[1])
            service.wait(lambda: "Gorge: assessment warning, service" in hook.titles)
            assert service.metric("mqtt_messages_total") <= 600
            database.start()
            service.wait(lambda: "Gorge: assessment cleared, service" in hook.titles)
            service.assessed(2 * 450 * RATE_HZ)

            database.kill()
            send(mosquitto, blocks(450, SECONDS))
            service.wait(lambda: service.metric("mqtt_messages_waiting") == 900)
            service.kill()
            database.start()
            assert_undisturbed(service.start())


def test_two_services_that_only_store_and_one_that_assesses(tmp_path, mosquitto, influx_toml):
    storing = [
        Service(
            tmp_path / name, influx_toml + broker_toml(mosquitto) + gauge(name), "assess = false"
        )
        for name in "AB"
    ]
    assessor = Service(tmp_path / "assessor", influx_toml + gauge("A") + gauge("B"))
    with storing[0], storing[1], assessor:
        send(mosquitto, blocks(0, 400))
        assessor.assessed(2 * 400 * RATE_HZ)
        send(mosquitto, blocks(400, SECONDS))
        assert_undisturbed(assessor)
        for service in storing:
            service.wait(lambda service=service: service.metric("mqtt_messages_total") == SECONDS)
            assert service.metric("refused_total") == service.metric("assessments_total") == 0
