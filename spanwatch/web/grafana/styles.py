"""How a figure is shown: its unit, its colours and its words. Each is a Grafana field config."""

from typing import Any

from spanwatch.schemas.config import Config
from spanwatch.schemas.status import WARNING_HORIZON_YEARS

Json = dict[str, Any]

# Grafana colours a missing figure by the lowest step, which therefore is never green.
NEUTRAL = "text"

AGO: Json = {"unit": "dateTimeFromNow"}  # by the reader's clock, so it ages if spanwatch stops
COUNT: Json = {"unit": "locale", "decimals": 0}
DATE: Json = {"unit": "dateTimeAsIso"}
MPA: Json = {"unit": "suffix: MPa", "decimals": 1}
PLAIN: Json = {"unit": "none"}
RATIO: Json = {"unit": "none", "decimals": 2}
SHARE: Json = {"unit": "percentunit", "decimals": 1}
SMALL: Json = {"unit": "sci", "decimals": 2}
SPEED: Json = {"unit": "velocityms", "decimals": 1}
WHOLE: Json = {"unit": "none", "decimals": 0}
YEARS: Json = {"unit": "suffix: years", "decimals": 1}
LONG_TEXT: Json = {"custom": {"wrapText": True, "inspect": True}}


def steps(*limits: tuple[float, str]) -> Json:
    """Each colour holds from its limit up."""
    ordered = [{"value": value, "color": colour} for value, colour in limits]
    thresholds = {"mode": "absolute", "steps": [{"value": None, "color": NEUTRAL}, *ordered]}
    return {"color": {"mode": "thresholds"}, "thresholds": thresholds}


def words(meanings: dict[str, tuple[str, str]]) -> Json:
    """The text and the colour of each value."""
    options = {
        value: {"text": text, "color": colour, "index": index}
        for index, (value, (text, colour)) in enumerate(meanings.items())
    }
    return steps() | {"mappings": [{"type": "value", "options": options}]}


def colour(name: str) -> Json:
    return {"color": {"mode": "fixed", "fixedColor": name}}


def damage(config: Config) -> Json:
    critical = config.alerts.damage_critical
    warning = min(config.alerts.damage_warning, critical)
    return PLAIN | steps((0, "green"), (warning, "orange"), (critical, "red"))


def beta(config: Config, below: str = "red") -> Json:
    return RATIO | steps((-10, below), (config.bridge.target_beta, "green"))


REMAINING = YEARS | steps((0, "red"), (1e-9, "orange"), (WARNING_HORIZON_YEARS, "green"))
STATES = {
    "critical": ("Critical", "red"),
    "warning": ("Warning", "orange"),
    "unknown": ("Not known", "gray"),
    "ok": ("OK", "green"),
}
STATE = words(STATES)
SOURCE = words({"measured": ("Measured", NEUTRAL), "simulated": ("Simulated", "purple")})
PROVISIONAL = words({"true": ("Provisional", "orange"), "false": ("No", NEUTRAL)})
DASHED: Json = {"custom": {"lineStyle": {"fill": "dash", "dash": [10, 10]}}}
