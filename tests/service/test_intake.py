from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.service.intake import StoreMessages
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
