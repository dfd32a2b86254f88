"""What a rule is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from spanwatch.assess.alerts.recent_wind import RecentWind
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import Status
from spanwatch.store.journal import Trouble


class Level(IntEnum):
    OK = 0
    WARNING = 1
    CRITICAL = 2


@dataclass(frozen=True)
class Facts:
    """All that the rules may read."""

    config: Config
    status: Status | None
    """None where nothing has been assessed."""
    failure: str | None
    """Why the latest assessment failed, if it did."""
    troubles: Mapping[str, Trouble]
    now_ns: int
    checked_ns: int
    """When the rules last ran."""
    assessed_ns: int
    """When an assessment last succeeded, or else when the rules first ran."""
    configured_ns: Mapping[str, int]
    """When the rules first saw each sensor in the configuration."""
    winds: Mapping[str, RecentWind]


@dataclass(frozen=True)
class Finding:
    """One rule's verdict on one subject."""

    subject: str
    value: float | None
    message: str
    """Empty where there is no verdict."""
    level: Level
    holds: Level = Level.OK
    """The highest level at which an alert that has fired stays: the margin against flapping."""
    limits: tuple[float, ...] = ()
    """The settings behind the verdict. When they change, no margin holds an old alert."""


def unknown(subject: str) -> Finding:
    """With no figure an alert neither fires nor clears: no data is not good news."""
    return Finding(subject, None, "", Level.OK)


def level_of(warning: bool, critical: bool) -> Level:
    return Level.CRITICAL if critical else Level.WARNING if warning else Level.OK


def above(
    subject: str, value: float, message: str, limits: tuple[float, float], clears: float = 0.8
) -> Finding:
    """Fires at the warning or the critical limit, and holds down to `clears` times that limit."""
    level = level_of(*(value >= limit for limit in limits))
    holds = level_of(*(value >= clears * limit for limit in limits))
    return Finding(subject, value, message, level, holds, limits)
