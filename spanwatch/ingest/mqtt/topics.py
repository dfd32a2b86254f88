"""Which topics to subscribe to, and which sensors listen on a topic."""

from collections import defaultdict
from itertools import zip_longest

from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.sensors import Sensor

_OWN_TOPICS = "spanwatch/#"


class Topics:
    """The sensors' topics, which may hold the wildcards + and #."""

    def __init__(self, config: Config) -> None:
        """Raises UsageError for a topic that would lose data, or that no broker takes."""
        self._sensors: dict[str, list[Sensor]] = defaultdict(list)
        for sensor in config.sensors:
            _check(sensor)
            self._sensors[sensor.mqtt_topic].append(sensor)
        self._wildcards = [topic for topic in self._sensors if "+" in topic or "#" in topic]
        # A mistyped id should be noticed. But services that only store share the broker, and
        # to each of them the others' sensors would look mistyped.
        uses_defaults = any(sensor.topic is None for sensor in config.sensors)
        self._extra = [_OWN_TOPICS] if uses_defaults and config.service.assess else []

    def filters(self) -> list[str]:
        """What to subscribe to. None covers another, which could bring a message twice."""
        wide = [*self._extra, *self._wildcards]
        return sorted(
            topic
            for topic in {*self._extra, *self._sensors}
            if not any(other != topic and _covers(other, topic) for other in wide)
        )

    def sensors(self, topic: str) -> list[Sensor]:
        matching = [other for other in self._wildcards if _covers(other, topic)]
        return [sensor for each in (topic, *matching) for sensor in self._sensors.get(each, ())]


def topic_to_publish(sensor: Sensor) -> str:
    """A topic on which the sensor listens."""
    _check(sensor)
    return sensor.mqtt_topic.replace("+", "spanwatch").replace("#", "spanwatch")


def _covers(wide: str, topic: str) -> bool:
    """Whether a filter matches all that a topic, or another filter, does."""
    if topic.startswith("$") and not wide.startswith("$"):
        return False
    for pattern, level in zip_longest(wide.split("/"), topic.split("/")):
        if pattern == "#":
            return True
        if level in (None, "#") or pattern not in ("+", level):
            return False
    return True


def _check(sensor: Sensor) -> None:
    topic = sensor.mqtt_topic
    levels = topic.split("/")
    misplaced = "#" in levels[:-1] or any(len(x) > 1 and {"+", "#"} & set(x) for x in levels)
    if misplaced or not topic.isprintable() or len(topic) > 1000:
        cause = "is not an MQTT topic: + and # stand only for whole levels. Give it a `topic`"
    elif levels[0] in ("$share", "$queue"):
        cause = "is a shared subscription, which would split the sensor's stream"
    else:
        return
    raise UsageError(f"sensor '{sensor.id}': its topic {topic[:200]!r} {cause}.")
