"""Sends messages to a broker at QoS 1, and knows that each was taken."""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from paho.mqtt.reasoncodes import ReasonCode

from spanwatch.ingest.mqtt.connection import BrokerError, Connection, connect
from spanwatch.ingest.mqtt.encoding import Outgoing
from spanwatch.schemas.live import Mqtt
from spanwatch.schemas.times import SECOND_NS

_REPLY_S = 60
_NO_SUBSCRIBER = 16


@dataclass
class Sent:
    messages: int = 0
    records: int = 0
    unheard: int = 0
    """Messages for which the broker had no subscriber, where it says so."""


def publish(mqtt: Mqtt, outgoing: Iterable[Outgoing], speed: float | None = None) -> Sent:
    """At `speed` times real time, or else as fast as the broker takes them."""
    with connect(mqtt) as connection:
        sender, start = _Sender(connection), None
        for message in outgoing:
            if speed:
                start = start or (time.monotonic(), message.last_ns)
                due = start[0] + (message.last_ns - start[1]) / SECOND_NS / speed
                time.sleep(max(due - time.monotonic(), 0))
            sender.send(message)
        sender.wait_for_all_but(0)
    return sender.sent


class _Sender:
    def __init__(self, connection: Connection) -> None:
        self.sent = Sent()
        self._connection = connection
        self._answered = 0
        self._refusal: ReasonCode | None = None
        self._changed = threading.Condition()
        connection.client.on_publish = self._on_publish

    def send(self, message: Outgoing) -> None:
        self.wait_for_all_but(self._connection.send_window - 1)
        self._connection.client.publish(message.topic, message.payload, qos=1)
        self.sent.messages += 1
        self.sent.records += message.records

    def wait_for_all_but(self, unanswered: int) -> None:
        url, deadline = self._connection.url, time.monotonic() + _REPLY_S
        with self._changed:
            while self.sent.messages - self._answered > unanswered:
                self._connection.require_alive()
                if time.monotonic() > deadline:
                    raise BrokerError(f"{url}: the broker has stopped answering.")
                self._changed.wait(0.2)
        if self._refusal is not None:
            raise BrokerError(f"{url}: the broker refused a message: {self._refusal}.")

    def _on_publish(self, _c: Any, _u: Any, _id: int, answer: ReasonCode, _p: Any) -> None:
        with self._changed:
            self._answered += 1
            self.sent.unheard += answer.value == _NO_SUBSCRIBER
            if answer.is_failure:
                self._refusal = answer
            self._changed.notify()
