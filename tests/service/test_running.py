"""One service as an operator meets it."""

import json
import os
import re
import signal
from pathlib import Path

import pytest

from tests.support.commands import run
from tests.support.live import START_S, Webhook, bridge_toml, gauge
from tests.support.servers import Mosquitto, wait_until
from tests.support.service import Service, send

ODD_NAME = 'q"\\'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A running service. Each test has its own sensor, and leaves the service healthy."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "inbox").mkdir()
    with Mosquitto(folder / "broker") as broker, Webhook() as hook:
        tables = f'[mqtt]\nurl = "{broker.url}"\n[alerts]\nnotify = ["{hook.url}"]\n'
        tables += "".join(map(gauge, ("A", "F", "P", "R", json.dumps(ODD_NAME)[1:-1])))
        with Service(folder, tables, 'assess_every_s = 0.3\nwatch = ["inbox"]') as service:
            service.broker, service.hook = broker, hook
            yield service
            assert "Traceback" not in service.log and "s3cret" not in service.log


def counted(service, sensor, samples):
    def status():
        found = json.loads(service.get("/api/status")[1])
        return found["sensors"].get(sensor, {}).get("samples") == samples and found

    return service.wait(status)


def assessing_process(service):
    children = Path(f"/proc/{service.process.pid}/task").glob("*/children")
    pids = [int(pid) for path in children for pid in path.read_text().split()]
    return next(pid for pid in pids if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes())


def has_ended(pid):
    try:
        return ") Z " in Path(f"/proc/{pid}/stat").read_text()
    except FileNotFoundError:
        return True


def test_bad_payloads_are_kept_aside_and_the_stream_goes_on(site):
    bad = [("spanwatch/A", b"{"), ("spanwatch/typo", 1), ("spanwatch/A", b"1" * (9 << 20))]
    send(site.broker, [*bad, ("spanwatch/A", {"rate_hz": 100, "values": [0, 40, 0]})])
    assert counted(site, "A", 3)["suspenders"]["SA"]["max_range_mpa"] == 40
    site.wait(lambda: "Gorge: refused warning, data" in site.hook.titles)
    kept = map(json.loads, (site.folder / "data/refused.jsonl").read_text().splitlines())
    assert [entry["bytes"] for entry in kept][-3:] == [1, 1, 9 << 20]


def test_a_watched_file_is_read_as_it_grows_and_a_bad_one_is_counted(site):
    before = site.metric("refused_total")
    with (site.folder / "inbox/log.csv").open("w", buffering=1) as log:
        log.write(f"time,F\n{START_S},1\n{START_S + 1},5\n{START_S + 2},1")
        log.flush()
        counted(site, "F", 2)
        log.write(f"7\n{START_S + 3},1\n")
        assert counted(site, "F", 4)["suspenders"]["SF"]["max_range_mpa"] == 16
    (site.folder / "inbox/other.csv").write_text(f"time,Z\n{START_S},1\n{START_S + 1},2\n")
    site.wait(lambda: site.metric("refused_total") == before + 1)
    assert "other.csv" in site.log


def test_an_edit_takes_effect_and_a_broken_one_does_not(site):
    good = site.path.read_text()
    site.path.write_text(good + "[[sensor]]\nid =")
    site.wait(lambda: "settings stay as they were" in site.log)
    assert site.get("/api/status")[0] == 200
    site.path.write_text(good + gauge("N", 'topic = "new/n"'))
    site.wait(lambda: "Subscribed to new/n" in site.log)
    send(site.broker, [("new/n", 1.5)])
    counted(site, "N", 1)


def test_a_dead_receiver_stalls_nothing_and_hears_later(site):
    site.hook.refuses = lambda notice: True
    send(site.broker, [("spanwatch/R", {"rate_hz": 100, "values": [0, 3e4, 0]})])
    site.wait(lambda: "Alert damage, critical: SR" in site.log)
    site.wait(lambda: site.metric("notifications_pending"))
    done = site.metric("assessments_total")
    site.wait(lambda: site.metric("assessments_total") > done + 1)
    site.hook.refuses = lambda notice: False
    site.wait(lambda: site.metric("notifications_pending") == 0)
    assert site.hook.titles.count("Gorge: damage critical, SR") == 1


def test_other_commands_work_beside_it_but_a_second_service_does_not(site):
    assert run("assess", "--config", site.path, "--json").json["bridge"] == "Gorge"
    second = run("run", "--config", site.path)
    assert second.code == 1 and "another `spanwatch run`" in second.err


def test_a_file_can_be_published_to_it(site, tmp_path):
    rows = "".join(f"{START_S + tick / 10:.1f},{tick % 7}\n" for tick in range(9000))
    (tmp_path / "p.csv").write_text(f"time,P\n{rows}")
    sent = run("publish", tmp_path / "p.csv", "--config", site.path, "--json").json
    assert sent == {"messages": 2, "records": 9000, "unheard": 0}
    assert counted(site, "P", 9000)["sensors"]["P"]["last"] == "2025-03-01T00:14:59.9Z"


def test_it_serves_the_page(site):
    code, page = site.get("/")
    assert code == 200 and "Gorge" in page
    assert site.get("/absent")[0] == 404


def test_metrics_are_well_formed_whatever_the_names(site):
    send(site.broker, [(f"spanwatch/{ODD_NAME}", 1)])
    counted(site, ODD_NAME, 1)
    text = site.get("/metrics")[1]
    label = r'\w+="(?:[^"\\]|\\["\\n])*"'
    for line in text.splitlines():
        assert re.fullmatch(rf"# (HELP|TYPE) .+|\w+(\{{{label}(,{label})*\}})? [-+.e\d]+", line)
    assert r'spanwatch_sensor_age_seconds{sensor="q\"\\"}' in text


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds processes in /proc")
def test_an_assessor_that_dies_is_told_of_and_replaced(site):
    site.wait(lambda: site.metric("assessments_total"))
    os.kill(first := assessing_process(site), signal.SIGKILL)
    site.wait(lambda: "Gorge: assessment cleared, service" in site.hook.titles)
    assert assessing_process(site) != first


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds processes in /proc")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_it_leaves_no_process_behind(tmp_path, number):
    with Service(tmp_path, gauge("A")) as service:
        service.wait(lambda: service.metric("assessments_total"))
        child = assessing_process(service)
        service.process.send_signal(number)
        code = service.process.wait(60)
    wait_until(lambda: has_ended(child))
    if number == signal.SIGTERM:
        assert code == 0 and service.log.endswith("Stopped.\n") and "warning" not in service.log


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ('[alerts]\nnotify = ["s3cret"]', "alerts.notify no. 1"),
        ('[service]\nhttp = "8050"', "service, http"),
        ('[mqtt]\nurl = "mqtt://127.0.0.1"\n' + gauge("A#1"), "not an MQTT topic"),
    ],
)
def test_a_wrong_setting_stops_it_at_the_start(tmp_path, tables, cause):
    (tmp_path / "bridge.toml").write_text(bridge_toml(tables))
    result = run("run", "--config", tmp_path / "bridge.toml")
    assert result.code == 2 and cause in result.err and "s3cret" not in result.err


def test_with_no_broker_an_id_need_not_make_a_topic(tmp_path):
    with Service(tmp_path, gauge("G#1")) as service:
        service.wait(lambda: service.metric("assessments_total") >= 2)
        assert service.get("/healthz")[0] == 200
