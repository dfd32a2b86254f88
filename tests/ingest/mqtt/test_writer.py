import json
import threading
from unittest import mock

import pytest

from spanwatch.ingest.mqtt import rejects
from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.ingest.mqtt.payloads import Decoder, Refusal
from spanwatch.ingest.mqtt.writer import Flush, settle
from spanwatch.schemas.errors import RefusedError, StoreError
from spanwatch.store.journal import Journal
from tests.support.live import configured, gauge, message
from tests.support.servers import wait_until


def settled(folder, payloads, *write_errors):
    """The payloads acknowledged after each try, what was kept aside, and the count of refusals."""
    config, acknowledged, tries = configured(folder, gauge("A")), [], []
    messages = [
        message("spanwatch/A", each, acknowledge=lambda each=each: acknowledged.append(each))
        for each in payloads
    ]
    flush = Flush(messages, *Decoder(config).decode(messages))
    for error in write_errors:
        try:
            settle(flush, mock.Mock(**{"write.side_effect": error}), config)
        except StoreError:
            assert isinstance(error, StoreError)
        tries.append(list(acknowledged))
    lines = (config.store.path / rejects.REJECTS_FILE).read_text().splitlines()
    with Journal(config.store.path) as journal:
        return tries, [json.loads(line) for line in lines], journal.trouble("refused").total


def test_nothing_is_acknowledged_before_the_write_and_refusals_count_once(tmp_path):
    tries, [kept], count = settled(tmp_path, ["1", b"\x81", "3"], StoreError(), None)
    assert tries == [[], ["1", b"\x81", "3"]]
    assert (kept["payload_base64"], kept["reason"], count) == ("gQ==", "it is not text.", 1)


def test_what_the_archive_refuses_is_kept_counted_and_acknowledged(tmp_path):
    tries, kept, count = settled(tmp_path, ["1", "2", "3"], RefusedError("too old.", 2))
    assert tries == [[entry["payload"] for entry in kept]] == [["1", "2", "3"]]
    assert count == 2


def test_refused_payloads_take_bounded_space_and_the_newest_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(rejects, "MOST_FILE_BYTES", 5000)
    rejects.keep_aside(tmp_path, [Refusal(message("t", "x" * 100), str(n)) for n in range(500)])
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 11_000
    last_line = (tmp_path / rejects.REJECTS_FILE).read_text().splitlines()[-1]
    assert json.loads(last_line)["reason"] == "499"


def test_a_refusal_that_cannot_be_kept_is_not_acknowledged(tmp_path):
    (tmp_path / rejects.REJECTS_FILE).mkdir()
    with pytest.raises(StoreError, match="cannot be written"):
        rejects.keep_aside(tmp_path, [Refusal(message("t", "x"), "why")])


def test_a_full_inbox_holds_back_the_network_and_loses_nothing():
    inbox, messages = (
        Inbox(most_bytes=20_000),
        [message("t", "x" * 1000 + str(n)) for n in range(60)],
    )
    threading.Thread(target=lambda: [inbox.put(each) for each in messages], daemon=True).start()
    wait_until(lambda: inbox.full)
    taken = []
    while len(taken) < 60:
        assert len(inbox) <= 20
        taken += inbox.take(10)
    assert taken == messages
