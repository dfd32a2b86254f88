"""Keeps the service's lasting session with the broker, and notices what the broker loses."""

import logging
import time
from functools import partial
from typing import Any

from paho.mqtt import client as paho

from spanwatch.ingest.mqtt.connection import Connection, connect, new_client_id
from spanwatch.ingest.mqtt.inbox import Inbox
from spanwatch.ingest.mqtt.message import MAX_PAYLOAD_BYTES, Message
from spanwatch.ingest.mqtt.rejects import KEPT_PAYLOAD_BYTES
from spanwatch.ingest.mqtt.topics import Topics
from spanwatch.schemas.config import Config
from spanwatch.schemas.live import Mqtt
from spanwatch.store.journal import Journal

log = logging.getLogger(__name__)

_REST_S = 0.2
# Mosquitto's count, since it started, of the messages that it dropped for any client.
_DROPPED_TOPIC = "$SYS/broker/publish/messages/dropped"
_SESSION_LOST = (
    "the broker no longer has this service's session, so any messages that it held are gone. "
    "Turn on its persistence, and stop it cleanly."
)
_QUEUE_FULL = (
    "the broker dropped {:,} messages, for this service or for another of its clients. "
    "Raise its max_queued_messages."
)


class Subscriber:
    """Puts every message in the inbox. `step` is called again and again, from one thread."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._connection: Connection | None = None
        self._followed: Config | None = None
        self._mqtt: Mqtt | None = None
        self._entry = ""
        self._dropped_now: int | None = None
        self._dropped_noted: int | None = None

    @property
    def connected(self) -> bool:
        connection = self._connection
        return connection is not None and connection.alive and self._followed is not None

    def step(self, config: Config) -> float:
        """Connects and subscribes as far as is needed, or raises BrokerError. Gives a rest in s."""
        if config.mqtt != self._mqtt:
            self.close()
        if config.mqtt is None:
            return _REST_S
        if self._connection is None:
            self._connection = self._connect(config, config.mqtt)
        if not self._connection.alive:
            lost, self._connection = self._connection, None
            lost.close()
            lost.require_alive()
        elif config is not self._followed:
            self._subscribe(self._connection, config)
        if self._dropped_now != self._dropped_noted:
            self._note_dropped(config)
        return _REST_S

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _connect(self, config: Config, mqtt: Mqtt) -> Connection:
        self._followed = self._dropped_now = self._dropped_noted = None
        with Journal(config.store.path) as journal:
            if not (client_id := mqtt.client_id or journal.get("client id")):
                journal.put("client id", client_id := new_client_id())
            self._mqtt, self._entry = mqtt, f"{client_id} at {mqtt.url}"
            had_session = journal.get(f"filters of {self._entry}")
            connection = connect(mqtt, client_id, self._on_message)
            try:
                if had_session and not connection.session_present:
                    _lost(journal, 1, _SESSION_LOST)
            except BaseException:
                connection.close()
                raise
        log.info("Connected to %s as %s, in MQTT %s.", mqtt.url, client_id, connection.version)
        return connection

    def _subscribe(self, connection: Connection, config: Config) -> None:
        filters, entry = Topics(config).filters(), f"filters of {self._entry}"
        with Journal(config.store.path) as journal:
            # The session keeps a subscription for good, also that of a sensor since removed.
            stale = sorted(set(journal.get(entry, [])) - set(filters))
            connection.client.subscribe(_DROPPED_TOPIC)
            connection.subscribe(filters)
            if stale:
                connection.client.unsubscribe(stale)
            journal.put(entry, filters)
        self._followed = config
        log.info("Subscribed to %s.", ", ".join(filters[:5] + ["…"] * (len(filters) > 5)) or "none")

    def _note_dropped(self, config: Config) -> None:
        now, entry = self._dropped_now or 0, f"drops seen by {self._entry}"
        with Journal(config.store.path) as journal:
            before = journal.get(entry, now)
            # A count that has fallen is that of a broker that was started again.
            if new := now - before if now >= before else now:
                _lost(journal, new, _QUEUE_FULL.format(new))
            journal.put(entry, now)
        self._dropped_noted = now

    def _on_message(self, client: paho.Client, _: Any, received: paho.MQTTMessage) -> None:
        payload, size = bytes(received.payload), len(received.payload)
        try:
            topic = received.topic
        except UnicodeDecodeError:
            topic = "(not UTF-8)"
        if topic == _DROPPED_TOPIC and not received.qos:
            if payload.isdigit() and size < 20:
                self._dropped_now = int(payload)
            return
        if size > MAX_PAYLOAD_BYTES:
            payload = payload[:KEPT_PAYLOAD_BYTES]
        acknowledge = partial(client.ack, received.mid, received.qos)
        self._inbox.put(Message(topic, payload, size, time.time_ns(), received.retain, acknowledge))


def _lost(journal: Journal, count: int, reason: str) -> None:
    journal.count_trouble("dropped", reason, count)
    log.warning("Data may be lost: %s", reason)
