"""All that can be checked of the container stack with no engine."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import ExitStack, contextmanager
from pathlib import Path

import paho.mqtt.client as paho
import pytest
import yaml

from spanwatch.assess.configuration import load_bridge
from spanwatch.simulate.demo.layout import demo_config
from tests.support.commands import SPANWATCH, run
from tests.support.results import Database
from tests.support.servers import Mosquitto, free_port, program, wait_until

ROOT = Path(__file__).parents[1]
DOCKER = ROOT / "docker"
COMPOSE_TEXT = (DOCKER / "compose.yaml").read_text()
COMPOSE = yaml.safe_load(COMPOSE_TEXT)
SERVICES = COMPOSE["services"]
DOCKERFILE = (DOCKER / "Dockerfile").read_text().replace("\\\n", "")
BRIDGE = DOCKER / "bridge" / "bridge.toml"


def instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


def mounts(service):
    """The source of each target."""
    pairs = (
        each.split(":")[:2] if isinstance(each, str) else (each["source"], each["target"])
        for each in SERVICES[service].get("volumes", ())
    )
    return {target: source for source, target in pairs}


def environment(service, secrets):
    """As Compose fills it in."""
    return {
        name: re.sub(r"\$\{(\w+):[?-].*?\}", lambda found: secrets.get(found[1], ""), value)
        for name, value in SERVICES[service].get("environment", {}).items()
    }


def make_env(folder):
    script = shutil.copy(DOCKER / "make-env.sh", folder)
    return subprocess.run(["sh", script], capture_output=True).returncode


@pytest.fixture
def secrets(tmp_path):
    assert make_env(tmp_path) == 0
    return dict(line.split("=") for line in (tmp_path / ".env").read_text().splitlines())


def test_images_are_pinned_and_ports_are_on_loopback():
    images = [each["image"] for each in SERVICES.values() if "build" not in each]
    images += [line.split()[0] for line in instruction("FROM")]
    assert len(images) == 5 and all(re.search(r":\d+\.\d+\.\d+", image) for image in images)
    ports = [port for each in SERVICES.values() for port in each.get("ports", ())]
    assert len(ports) == 4 and all(re.fullmatch(r"127\.0\.0\.1:\d+:\d+", port) for port in ports)


def test_every_server_has_a_health_check_restarts_and_keeps_its_data_in_a_volume():
    data = {
        "mosquitto": "/mosquitto/data",
        "influxdb": "/var/lib/influxdb2",
        "grafana": "/var/lib/grafana",
        "spanwatch": str(load_bridge(BRIDGE).store.path),
    }
    assert data.keys() == {name for name, each in SERVICES.items() if "ports" in each}
    for name, folder in data.items():
        service = SERVICES[name]
        assert instruction("HEALTHCHECK") if "build" in service else service["healthcheck"]["test"]
        assert service["restart"] == "unless-stopped"
        assert mounts(name)[folder] in COMPOSE["volumes"]
    for name, service in SERVICES.items():
        for other, wait in service.get("depends_on", {}).items():
            assert (other in data) == (wait["condition"] == "service_healthy")
        for source in mounts(name).values():
            folder = DOCKER / re.sub(r"\$\{\w+:-(.*)\}", r"\1", source)
            assert source in COMPOSE["volumes"] or folder.is_dir()


def test_no_password_has_a_default_and_none_is_ever_replaced(secrets, tmp_path):
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|TOKEN", name):
                assert re.fullmatch(r"\$\{\w+:\?.*\}", value), name
    assert set(re.findall(r"\$\{(\w+):\?", COMPOSE_TEXT)) == secrets.keys()
    assert len(set(secrets.values())) == len(secrets)
    assert all(re.fullmatch("[0-9a-f]{48}", secret) for secret in secrets.values())
    file = tmp_path / ".env"
    written = file.read_text()
    assert (make_env(tmp_path), file.read_text(), file.stat().st_mode & 0o077) == (1, written, 0)
    assert ".env" in (ROOT / ".gitignore").read_text().split()


def test_the_image_is_not_root_owns_its_volumes_and_is_built_from_the_package_alone():
    ((uid, _),) = (user.split(":") for user in instruction("USER"))
    assert int(uid) > 0 and f"useradd --uid {uid} " in DOCKERFILE
    assert not any(each.keys() & {"user", "privileged"} for each in SERVICES.values())
    owned = re.search(r"install -d -o spanwatch -g spanwatch (.*)", DOCKERFILE)[1].split()
    for name in ("spanwatch", "provisioning"):
        assert {t for t, source in mounts(name).items() if source in COMPOSE["volumes"]} < {*owned}

    rules = (ROOT / ".dockerignore").read_text().splitlines()
    allowed = {rule.strip("!/") for rule in rules if rule.startswith("!")}
    copies = [line.split()[:-1] for line in instruction("COPY") if "--from" not in line]
    assert "*" in rules and allowed == {source for line in copies for source in line}
    assert all((ROOT / name).exists() for name in allowed)
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["readme"] in allowed


def test_the_bridge_is_the_measured_part_of_the_demo_and_names_the_stacks_servers(secrets):
    config, demo = load_bridge(BRIDGE), demo_config()
    assert (config.bridge, config.sensors) == (demo.bridge, demo.sensors)
    own = {"area_mm2", "side"}  # which only the simulation needs
    assert [each.model_dump(exclude=own) for each in config.suspenders] == [
        each.model_dump(exclude=own) for each in demo.suspenders if each.sensor
    ]
    ports = {
        name: each["ports"][0].split(":")[-1] for name, each in SERVICES.items() if "ports" in each
    }
    assert config.influxdb.url == f"http://influxdb:{ports['influxdb']}"
    assert config.mqtt.url == f"mqtt://mosquitto:{ports['mosquitto']}"
    assert config.service.http == f"0.0.0.0:{ports['spanwatch']}"
    influxdb, grafana, own = (
        environment(name, secrets) for name in ("influxdb", "grafana", "spanwatch")
    )
    assert influxdb["DOCKER_INFLUXDB_INIT_BUCKET"] == config.influxdb.database
    assert influxdb["DOCKER_INFLUXDB_INIT_ADMIN_TOKEN"] == own["SPANWATCH_INFLUXDB_TOKEN"]
    assert influxdb["READER_PASSWORD"] == grafana["SPANWATCH_INFLUXDB_PASSWORD"]
    reader = DOCKER / "influxdb" / "reader.sh"
    assert f"--username {grafana['SPANWATCH_INFLUXDB_USERNAME']} " in reader.read_text()
    assert os.access(reader, os.X_OK)  # or the image passes over it


def test_provisioning_writes_the_dashboard_that_grafana_opens_on(tmp_path):
    *command, target = SERVICES["provisioning"]["command"]
    assert run(*command, tmp_path, "--config", BRIDGE).code == 0
    folder = "/etc/grafana/provisioning"
    assert mounts("provisioning")[target] == mounts("grafana")[folder]
    home = Path(SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert (tmp_path / home.relative_to(folder)).is_file()


class Broker(Mosquitto):
    """The stack's own script and configuration, moved to a folder and a loopback port."""

    def __init__(self, folder, secrets):
        super().__init__(folder)
        folder.chmod(0o755)  # for the user that the broker changes to
        (folder / "data").mkdir()
        shutil.copytree(DOCKER / "mosquitto", folder / "config")
        for path in (folder / "config").iterdir():
            text = path.read_text().replace("/mosquitto/", f"{folder}/")
            path.write_text(text.replace("listener 1883", f"listener {self.port} 127.0.0.1"))
        self._settings = environment("mosquitto", secrets)
        folders = {str(Path(program(name)).parent) for name in ("mosquitto", "mosquitto_passwd")}
        self._settings["PATH"] = os.pathsep.join([*folders, os.defpath])

    def command(self):
        words = SERVICES["mosquitto"]["command"]
        settings = (f"{name}={value}" for name, value in self._settings.items())
        return ["env", *settings, *(w.replace("/mosquitto/", f"{self.folder}/") for w in words)]


@pytest.fixture
def broker(secrets):
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder), secrets) as server:
        yield server


@contextmanager
def client(broker, user, password, topic=None):
    """With a lasting session. It has the broker's `answers`, and the payloads it has `heard`."""
    mqtt = paho.Client(paho.CallbackAPIVersion.VERSION2, user or "nobody", clean_session=False)
    mqtt.answers, mqtt.heard, subscribed = [], [], []
    mqtt.on_connect = lambda _, __, ___, reason, ____: mqtt.answers.append(str(reason))
    mqtt.on_subscribe = lambda *_: subscribed.append(True)
    mqtt.on_message = lambda _, __, message: mqtt.heard.append(message.payload)
    mqtt.username_pw_set(user, password)
    mqtt.connect("127.0.0.1", broker.port)
    mqtt.loop_start()
    try:
        wait_until(lambda: mqtt.answers)
        if topic:
            mqtt.subscribe(topic, 1)
            wait_until(lambda: subscribed)
        yield mqtt
    finally:
        mqtt.disconnect()
        mqtt.loop_stop()


def test_the_broker_wants_a_login_and_answers_its_health_check(broker, secrets):
    for user, password in ((None, None), ("sensors", "wrong")):
        with client(broker, user, password) as stranger:
            assert stranger.answers[0] == "Not authorized"
    _, *words = shlex.split(SERVICES["mosquitto"]["healthcheck"]["test"][1].replace("$$", "$"))
    flags = dict(zip(words[::2], words[1::2], strict=True))
    password = environment("mosquitto", secrets)[flags["-P"].removeprefix("$")]
    with client(broker, flags["-u"], password, flags["-t"]) as checker:
        assert b"seconds" in wait_until(lambda: checker.heard)[0]


def test_the_broker_keeps_a_long_queue_through_a_restart(broker, secrets):
    service = (broker, "spanwatch", secrets["MQTT_SERVICE_PASSWORD"])
    payloads = [b"%d" % number for number in range(2500)]
    with client(*service, "spanwatch/#"):
        pass
    with client(broker, "sensors", secrets["MQTT_SENSORS_PASSWORD"]) as sensors:
        sent = [sensors.publish("spanwatch/G", payload, 1) for payload in payloads]
        wait_until(sent[-1].is_published)
    broker.stop()
    broker.start()
    with client(*service) as back:
        wait_until(lambda: len(back.heard) >= len(payloads))
    assert back.heard == payloads


def test_the_demo_profile_feeds_the_service_until_results_are_published(
    broker, secrets, influxd, tmp_path
):
    database, http = Database(influxd.url, "docker_demo"), f"127.0.0.1:{free_port()}"
    moved = {
        "/var/lib/spanwatch": str(tmp_path / "store"),
        "http://influxdb:8086": influxd.url,
        "mqtt://mosquitto:1883": broker.url,
        '"bridge"': f'"{database.name}"',
        "0.0.0.0:8050": http,
        "127.0.0.1:8050": http,
    }

    def outside(text):
        return re.sub("|".join(map(re.escape, moved)), lambda found: moved[found[0]], text)

    def start(name, stack):
        (default,) = map(yaml.safe_load, instruction("CMD"))
        words = map(outside, SERVICES[name].get("command", default))
        config = tmp_path / ("bridge.toml" if mounts(name) else "not mounted")
        env = os.environ | environment(name, secrets) | {"SPANWATCH_CONFIG": str(config)}
        process = stack.enter_context(subprocess.Popen([*SPANWATCH, *words], env=env, cwd=ROOT))
        stack.callback(process.terminate)
        return process

    def is_healthy():
        assert service.poll() is None
        _, *words = yaml.safe_load(instruction("HEALTHCHECK")[0].partition("CMD")[2])
        check = subprocess.run([sys.executable, *map(outside, words)], capture_output=True)
        return check.returncode == 0

    def every_suspender_has_a_damage():
        assert service.poll() is None and demo.poll() is None
        return len(database.rows('SELECT "damage" FROM "status_suspenders"')) == suspenders

    assert instruction("ENTRYPOINT") == ['["spanwatch"]']
    assert "SPANWATCH_CONFIG=/etc/spanwatch/bridge.toml" in DOCKERFILE
    assert SERVICES["demo"]["profiles"] == ["demo"] and "/etc/spanwatch" in mounts("spanwatch")
    (tmp_path / "bridge.toml").write_text(outside(BRIDGE.read_text()) + "assess_every_s = 2\n")
    suspenders = len(load_bridge(BRIDGE).suspenders)
    database.series(f"CREATE DATABASE {database.name}")
    with ExitStack() as stack:
        service = start("spanwatch", stack)
        wait_until(is_healthy, 120)
        demo = start("demo", stack)
        wait_until(every_suspender_has_a_damage, 180)
        assert database.table("status_bridge")[0]["simulated"] is True
        assert is_healthy()
    assert service.returncode == 0
