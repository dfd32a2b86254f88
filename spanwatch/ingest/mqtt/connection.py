"""One connection to the broker: TLS, passwords, and MQTT 5 with a fall-back to 3.1.1."""

import os
import secrets
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Self

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from spanwatch.ingest.mqtt.topics import Topics
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.live import Mqtt

USERNAME_VARIABLE = "SPANWATCH_MQTT_USERNAME"
PASSWORD_VARIABLE = "SPANWATCH_MQTT_PASSWORD"
# The messages that may be on their way with no acknowledgement. It must cover a slow write.
WINDOW = 20_000

_SEND_WINDOW = 20
_KEEPALIVE_S = 30
_REPLY_S = 10
_NEVER_EXPIRES = 0xFFFFFFFF
_LOGIN_REFUSALS = ("Not authorized", "Bad user name or password")

OnMessage = Callable[[paho.Client, Any, paho.MQTTMessage], None]


class BrokerError(SpanwatchError):
    """The broker cannot be used now."""


class _NotUnderstoodError(BrokerError):
    """The broker was reached, but did not take this version of MQTT."""


class Connection:
    """Used until it breaks, and never mended.

    A broker may reuse message ids on the next connection. With a client for each, a late
    acknowledgement goes nowhere and cannot settle the wrong message.
    """

    def __init__(
        self, mqtt: Mqtt, version: MQTTProtocolVersion, session: str, on_message: OnMessage | None
    ) -> None:
        self.url = mqtt.url
        self.version = "5" if version == paho.MQTTv5 else "3.1.1"
        self.session_present = False
        self.send_window = _SEND_WINDOW
        self.client = paho.Client(
            CallbackAPIVersion.VERSION2,
            session or new_client_id(),
            clean_session=None if version == paho.MQTTv5 else not session,
            protocol=version,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        self.client.on_connect, self.client.on_disconnect = self._on_connect, self._on_disconnect
        self.client.on_subscribe, self.client.on_message = self._on_subscribe, on_message
        self._answer: ReasonCode | None = None
        self._ending: ReasonCode | None = None
        self._granted: dict[int, list[ReasonCode]] = {}
        self._thread: threading.Thread | None = None
        _secure(self.client, mqtt)
        self._open(mqtt, persistent=bool(session))

    @property
    def alive(self) -> bool:
        # is_connected() stays true when an exception has ended paho's thread.
        return self._ending is None and self._thread is not None and self._thread.is_alive()

    def require_alive(self) -> None:
        if not self.alive:
            told = self._ending is not None and self._ending != "Unspecified error"
            cause = f": {self._ending}" if told else ""
            raise BrokerError(f"{self.url}: the connection to the broker was lost{cause}.")

    def subscribe(self, filters: Sequence[str]) -> None:
        """Subscribes at QoS 1. Raises BrokerError unless the broker grants all of it."""
        for start in range(0, len(filters), 8):  # some brokers take no more in one request
            some = filters[start : start + 8]
            for topic, answer in zip(some, self._granted_for(some), strict=False):
                if answer.value != 1:
                    raise BrokerError(
                        f"{self.url}: the broker answers '{answer}' to a subscription to {topic}. "
                        "It must allow this user to read the topic at QoS 1."
                    )

    def close(self) -> None:
        """Sends what is still to send, and leaves the session with the broker."""
        self.client.disconnect()
        if self._thread:
            self._thread.join(_REPLY_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self, mqtt: Mqtt, persistent: bool) -> None:
        options: dict[str, Any] = {}
        if self.version == "5":
            options = {"clean_start": not persistent, "properties": _asked_for(persistent)}
        self.client.max_inflight_messages = 0
        try:
            self.client.connect(*mqtt.address, _KEEPALIVE_S, **options)
        except ssl.SSLCertVerificationError as error:
            raise BrokerError(
                f"{self.url}: the broker's certificate is not trusted: {error.verify_message}. "
                "Check the host's name, and ca_file in [mqtt]."
            ) from None
        except OSError as error:
            cause = error.strerror or error
            raise BrokerError(f"{self.url}: the broker cannot be reached: {cause}.") from None
        self.client.loop_start()
        self._thread = self.client._thread  # paho has no public way to watch it
        self._wait(lambda: self._answer is not None)
        if self._answer is None or self._answer.is_failure:
            self.close()
            raise self._refusal()

    def _granted_for(self, filters: Sequence[str]) -> list[ReasonCode]:
        _, request = self.client.subscribe([(topic, 1) for topic in filters])
        if request is None or not self._wait(lambda: request in self._granted):
            self.require_alive()
            raise BrokerError(f"{self.url}: the broker did not answer a subscription.")
        return self._granted.pop(request)

    def _refusal(self) -> BrokerError:
        if self._answer is None:
            return _NotUnderstoodError(
                f"{self.url}: there was no answer in MQTT. Check the port, "
                "and whether the broker wants mqtts:// or a client certificate."
            )
        refusal = f"{self.url}: the broker refused the connection: {self._answer}."
        if str(self._answer) in _LOGIN_REFUSALS:
            return BrokerError(f"{refusal} Check {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}.")
        is_version = self._answer == "Unsupported protocol version"
        return (_NotUnderstoodError if is_version else BrokerError)(refusal)

    def _wait(self, condition: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + _REPLY_S
        while not condition() and self.alive and time.monotonic() < deadline:
            time.sleep(0.002)
        return condition()

    def _on_connect(self, _c: Any, _u: Any, flags: Any, answer: ReasonCode, offer: Any) -> None:
        self.send_window = min(getattr(offer, "ReceiveMaximum", _SEND_WINDOW), 5 * _SEND_WINDOW)
        self.session_present, self._answer = flags.session_present, answer

    def _on_disconnect(self, _c: Any, _u: Any, _f: Any, reason: ReasonCode, _p: Any) -> None:
        self._ending = reason

    def _on_subscribe(self, _c: Any, _u: Any, request: int, answers: Any, _p: Any) -> None:
        self._granted[request] = answers


def connect(mqtt: Mqtt, session: str = "", on_message: OnMessage | None = None) -> Connection:
    """Connects, in the lasting session of the client id `session`, or else in a passing one."""
    try:
        return Connection(mqtt, paho.MQTTv5, session, on_message)
    except _NotUnderstoodError:
        return Connection(mqtt, paho.MQTTv311, session, on_message)


def check_broker(config: Config) -> str:
    """Reaches the broker and tries the subscriptions, apart from the service's own session."""
    if config.mqtt is None:
        raise UsageError("There is no [mqtt] table in the configuration.")
    filters = Topics(config).filters()
    with connect(config.mqtt) as connection:
        connection.subscribe(filters)
    return f"MQTT {connection.version} broker at {config.mqtt.url}"


def new_client_id() -> str:
    """23 letters and digits, which every broker must take."""
    return "spanwatch" + secrets.token_hex(7)


def _asked_for(persistent: bool) -> Properties:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.ReceiveMaximum = WINDOW
    properties.SessionExpiryInterval = _NEVER_EXPIRES if persistent else 0
    return properties


def _secure(client: paho.Client, mqtt: Mqtt) -> None:
    username, password = os.environ.get(USERNAME_VARIABLE), os.environ.get(PASSWORD_VARIABLE)
    if password and not username:
        raise UsageError(f"{PASSWORD_VARIABLE} is set, so {USERNAME_VARIABLE} must be too.")
    if username:
        client.username_pw_set(username, password or None)
    if not mqtt.tls:
        return
    key, path = "ca_file", mqtt.ca_file
    try:
        context = ssl.create_default_context(cafile=path)
        if path := mqtt.cert_file:
            key = "cert_file or key_file"
            context.load_cert_chain(path, mqtt.key_file, password="")
    except OSError as error:
        raise UsageError(
            f"mqtt, {key}: {path} cannot be used: {error.strerror}. "
            "It should be a PEM file with no passphrase."
        ) from None
    client.tls_set_context(context)
