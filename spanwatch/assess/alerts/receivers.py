"""The people and systems to tell, reached through Apprise. Their URLs are secrets."""

import hashlib
import logging
import os
import re
from dataclasses import dataclass, field
from typing import Any

from spanwatch.assess.alerts.findings import Level
from spanwatch.assess.alerts.messages import Message, bridge_title
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError

NOTIFY_VARIABLE = "SPANWATCH_NOTIFY"

_APPRISE_TYPES = {Level.OK: "success", Level.WARNING: "warning", Level.CRITICAL: "failure"}


@dataclass(frozen=True)
class Receiver:
    name: str
    """Says which one it is, and gives no secret away."""
    url: str = field(repr=False)

    @property
    def key(self) -> str:
        return hashlib.sha256(os.fsencode(self.url)).hexdigest()

    def send(self, message: Message) -> bool:
        """Whether the receiver took the message."""
        kind = _APPRISE_TYPES[Level(message.level)]
        sender = _sender(self)
        return bool(sender.notify(message.body, message.title, kind, body_format="text"))


def receivers(config: Config) -> list[Receiver]:
    """Those of bridge.toml, then those of the environment, each once."""
    sources = {
        "alerts.notify": config.alerts.notify,
        NOTIFY_VARIABLE: os.environ.get(NOTIFY_VARIABLE, "").split(),
    }
    by_url: dict[str, Receiver] = {}
    for source, urls in sources.items():
        for number, url in enumerate(map(str.strip, urls), 1):
            scheme = re.match(r"\w{1,20}://", url)
            name = f"{source} no. {number}" + (f" ({scheme[0]}…)" if scheme else "")
            by_url.setdefault(url, Receiver(name, url))
    return list(by_url.values())


def check_notify(config: Config) -> str:
    """Says how many receivers there are. Raises UsageError for a URL that Apprise cannot read."""
    found = receivers(config)
    for receiver in found:
        _sender(receiver)
    return f"{len(found) or 'no'} receiver{'' if len(found) == 1 else 's'}"


def send_test(config: Config) -> dict[str, bool]:
    """Sends a test message straight to every receiver. Says of each whether it took it."""
    if not (found := receivers(config)):
        raise UsageError(
            "There is nobody to tell. Put Apprise URLs in notify of [alerts], "
            f"or in {NOTIFY_VARIABLE}."
        )
    check_notify(config)
    body = "This is a test of spanwatch's alerts. It says nothing about the bridge."
    message = Message(f"{bridge_title(config)}: test alert", body, Level.OK)
    return {receiver.name: receiver.send(message) for receiver in found}


def _sender(receiver: Receiver) -> Any:
    import apprise

    # Apprise logs URLs and replies, which may hold secrets.
    logging.getLogger("apprise").disabled = True
    sender = apprise.Apprise()
    if not sender.add(receiver.url):
        raise UsageError(
            f"{receiver.name}: is not a URL that Apprise can use. "
            "It should look like json://host:9000/hook or mailtos://user:password@example.com."
        )
    return sender
