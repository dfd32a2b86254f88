from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.service.intake import StoreMessages, WatchFolders
from tests.support.files import write
from tests.support.live import configured, gauge, message

MQTT = '[mqtt]\nurl = "mqtt://127.0.0.1:1"\n'


def test_a_message_that_comes_just_after_its_sensor_was_added_is_stored(tmp_path):
    before, after = (configured(tmp_path, MQTT + gauge("A") + more) for more in ("", gauge("N")))
    job = StoreMessages(inbox := Inbox())
    inbox.put(message("spanwatch/N", 1.5))
    job.step(before)
    job.step(after)
    job.close()
    assert (job.messages, job.records) == (1, 1)


def test_a_refused_file_is_told_the_keys_that_stand_for_the_flags(tmp_path, caplog):
    write(tmp_path / "inbox" / "a.csv", "A\n1\n2\n")
    job = WatchFolders()
    job.step(configured(tmp_path, '[service]\nwatch = ["inbox"]\n' + gauge("A")))
    job.close()
    assert "[[file]] table of bridge.toml instead, with start for --start, rate_hz" in caplog.text
