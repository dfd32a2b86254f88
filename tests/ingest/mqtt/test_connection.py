import socket
import socketserver
import subprocess
import threading

import pytest

from spanwatch.ingest.mqtt import check_broker
from spanwatch.ingest.mqtt.connection import BrokerError
from spanwatch.ingest.mqtt.encoding import Outgoing
from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.ingest.mqtt.publisher import publish
from spanwatch.ingest.mqtt.subscriber import Subscriber
from spanwatch.schemas.errors import UsageError
from spanwatch.store.journal import Journal
from tests.support.live import configured, gauge
from tests.support.servers import Mosquitto, program, wait_until


def config_for(folder, url, mqtt="", sensors=None):
    return configured(folder, f'[mqtt]\nurl = "{url}"\n{mqtt}\n{sensors or gauge("A")}')


def send(config, payloads, topic="spanwatch/A"):
    return publish(config.mqtt, [Outgoing(0, topic, str(each).encode(), 1) for each in payloads])


class Session:
    def __init__(self, config):
        self.config, self.inbox = config, Inbox()
        self.subscriber = Subscriber(self.inbox)

    def __enter__(self):
        self.subscriber.step(self.config)
        return self

    def __exit__(self, *_):
        self.subscriber.close()

    def take(self, count):
        wait_until(lambda: len(self.inbox) >= count)
        return self.inbox.take(0)


def dropped(config):
    with Journal(config.store.path) as journal:
        return journal.trouble("dropped")


@pytest.fixture
def old_broker(mosquitto):
    """The URL of a relay to the broker that refuses MQTT 5, as a 3.1.1 broker does."""

    def pour(source, sink):
        try:
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            pass

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            if b"MQTT\x05" in (first := self.request.recv(65536)):
                self.request.sendall(b"\x20\x02\x00\x01")
                return
            with socket.create_connection(("127.0.0.1", mosquitto.port)) as broker:
                broker.sendall(first)
                threading.Thread(target=pour, args=(broker, self.request), daemon=True).start()
                pour(self.request, broker)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=(0.02,), daemon=True).start()
        yield f"mqtt://127.0.0.1:{relay.server_address[1]}"
        relay.shutdown()


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_the_broker_keeps_what_was_not_acknowledged(tmp_path, mosquitto, old_broker, version):
    config = config_for(tmp_path, mosquitto.url if version == "5" else old_broker)
    with Session(config) as session:
        send(config, [1, 2])
        session.take(2)[0].acknowledge()
        assert check_broker(config).startswith(f"MQTT {version} broker")
        assert session.subscriber.connected
    send(config, [3])
    with Session(config) as session:
        assert [each.payload for each in session.take(2)] == [b"2", b"3"]
    assert dropped(config).total == 0


def test_the_window_is_wide(tmp_path, mosquitto):
    config = config_for(tmp_path, mosquitto.url)
    with Session(config) as session:
        send(config, range(1500))
        assert len(session.take(1500)) == 1500


def test_a_removed_sensor_s_topic_leaves_the_session(tmp_path, mosquitto):
    for topic in ("old", "new"):
        config = config_for(tmp_path, mosquitto.url, sensors=gauge("A", f'topic = "{topic}"'))
        with Session(config):
            pass
    wait_until(lambda: send(config, [1], "old").unheard)
    assert not send(config, [1], "new").unheard


def test_a_session_that_the_broker_lost_is_told(tmp_path, mosquitto):
    config = config_for(tmp_path, mosquitto.url)
    with Session(config):
        pass
    mosquitto.kill()
    mosquitto.start()
    with Session(config):
        assert "no longer has this service's session" in dropped(config).last_reason


def test_messages_dropped_while_the_service_was_away_are_told(tmp_path):
    settings = "allow_anonymous true\nmax_queued_messages 10\nsys_interval 1"
    with Mosquitto(tmp_path / "broker", settings) as broker:
        config = config_for(tmp_path, broker.url, 'client_id = "me"')
        with Session(config) as session, Journal(config.store.path) as journal:
            entry = f"drops seen by me at {broker.url}"
            wait_until(lambda: session.subscriber.step(config) and journal.get(entry) == 0)
        send(config, range(30))
        with Session(config) as session:
            wait_until(lambda: session.subscriber.step(config) and dropped(config).total >= 20)
    assert "max_queued_messages" in dropped(config).last_reason


def test_tls_and_passwords(tmp_path, monkeypatch):
    key, certificate, passwords = (tmp_path / name for name in ("key", "ca.pem", "passwords"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    make = [program("openssl"), *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", passwords, "me", "s3cret"], check=True)
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}\n"
    settings += f"cafile {certificate}\nrequire_certificate true"
    with Mosquitto(tmp_path / "broker", settings) as broker:
        url = broker.url.replace("mqtt", "mqtts")
        mine = 'cert_file = "ca.pem"\nkey_file = "key"\n'
        config = config_for(tmp_path, url, mine + 'ca_file = "ca.pem"')
        monkeypatch.setenv("SPANWATCH_MQTT_USERNAME", "me")
        monkeypatch.setenv("SPANWATCH_MQTT_PASSWORD", "s3cret")
        assert url in check_broker(config)
        for wrong, cause in (
            (config_for(tmp_path, url, mine), "not trusted"),
            (config_for(tmp_path, url, 'ca_file = "ca.pem"'), "certificate"),
            (config_for(tmp_path, broker.url), "mqtts://"),
        ):
            with pytest.raises(BrokerError, match=cause):
                check_broker(wrong)
        monkeypatch.setenv("SPANWATCH_MQTT_PASSWORD", "wr0ng")
        with pytest.raises(BrokerError, match="SPANWATCH_MQTT_PASSWORD") as refusal:
            check_broker(config)
        assert "wr0ng" not in str(refusal.value)


def test_a_broker_that_cannot_give_qos_1_is_refused(tmp_path):
    broker = Mosquitto(tmp_path / "broker", "allow_anonymous true\nmax_qos 0")
    with broker, pytest.raises(BrokerError, match="QoS 1"):
        check_broker(config_for(tmp_path, broker.url))


@pytest.mark.parametrize(
    "url", ["127.0.0.1:1883", "http://h", "mqtt://", "mqtt://h:99999", "mqtt://me:s3cret@h"]
)
def test_a_wrong_url_is_a_usage_error_that_shows_no_secret(tmp_path, url):
    with pytest.raises(UsageError, match="mqtt, url") as error:
        config_for(tmp_path, url)
    assert "s3cret" not in str(error.value)
