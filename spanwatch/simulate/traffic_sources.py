"""Where the simulated traffic comes from: a file, or what the counter has measured."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.loads.weights import WeightLaw
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.load_status import Family, LaneStatus, TrafficStatus
from spanwatch.schemas.model import Model, NotNegative, load_model
from spanwatch.simulate.traffic import Carriageways, Lane, Traffic

_MOST_UNWEIGHED = 0.05
USE_A_FILE = "name a file with `traffic` in [simulation], like the demo's traffic.toml"
Flow = Annotated[float, Field(ge=0, le=3000)]


class _Weight(Model):
    distribution: Family = "normal"
    mean_kn: Annotated[float, Field(gt=0, le=5000)]
    sd_kn: Annotated[float, Field(gt=0, le=5000)]


class _Lane(Model):
    free_per_hour: Flow
    busy_per_hour: Flow
    classes: dict[str, NotNegative]
    """The numbers or shares of the classes in this lane."""


class TrafficFile(Model):
    busy_share: Annotated[float, Field(ge=0, le=1)]
    lane: Annotated[dict[str, _Lane], Field(min_length=1)]
    weight: dict[str, _Weight]

    @model_validator(mode="after")
    def _every_class_has_a_weight(self) -> Self:
        for name, lane in self.lane.items():
            if not any(lane.classes.values()):
                raise ValueError(f"lane, {name}, classes: should have a share above zero")
            for each in lane.classes:
                if each not in self.weight:
                    offer = did_you_mean(each, self.weight)
                    raise ValueError(f"lane, {name}: class '{each}' has no weight.{offer}")
        return self


def read_traffic(path: Path) -> Traffic:
    """Raises UsageError with the file, the key and the cause."""
    file = load_model(TrafficFile, path)
    lanes = {
        name: Lane(
            {"free": lane.free_per_hour, "busy": lane.busy_per_hour},
            {each: count / sum(lane.classes.values()) for each, count in lane.classes.items()},
        )
        for name, lane in file.lane.items()
    }
    weights = {name: WeightLaw.single(**dict(law)) for name, law in file.weight.items()}
    return Traffic(lanes, weights, file.busy_share)


def fitted_traffic(sensor: str, fit: TrafficStatus | None, ways: Carriageways) -> Traffic:
    """The traffic that a counter has measured, with a note of whatever had to be assumed."""
    if not fit or not fit["vehicles"] or fit["busy_share"] is None:
        raise UsageError(
            f"Sensor '{sensor}' has measured no traffic to simulate. Run `spanwatch ingest` and "
            f"`spanwatch assess` first, or {USE_A_FILE}."
        )
    notes: list[str] = []
    weights = _weights(sensor, fit, notes)
    counted = fit["lanes"]
    flows = {"free": fit["free_flow_per_hour"], "busy": fit["busy_flow_per_hour"]}
    assumed = {"free": fit["busy_per_hour"], "busy": 2 * fit["busy_per_hour"]}
    for state in flows:
        if flows[state] is None:
            notes.append(
                f"Sensor '{sensor}' has seen no {state} traffic, which is simulated at "
                f"{assumed[state]:g} vehicles an hour in a lane."
            )
    road = {s: max(len(counted), 1) * (assumed[s] if f is None else f) for s, f in flows.items()}
    if not counted:
        notes.append(f"Sensor '{sensor}' has no lanes: its traffic is shared evenly by all lanes.")
        shares = {name: each["share"] for name, each in fit["classes"].items()}
        even = LaneStatus(
            vehicles=0, share=1 / sum(map(len, ways)), observed_days=None, classes=shares
        )
        counted = {name: even for lanes in ways for name in lanes}
    lanes = {
        name: Lane({state: flow * lane["share"] for state, flow in road.items()}, lane["classes"])
        for name, lane in counted.items()
    }
    return Traffic(lanes, weights, fit["busy_share"], tuple(notes))


def _weights(sensor: str, fit: TrafficStatus, notes: list[str]) -> dict[str, WeightLaw]:
    laws = {
        name: WeightLaw.of(each["weight"]["components"])
        for name, each in fit["classes"].items()
        if each["weight"]
    }
    unweighed = {name: each["share"] for name, each in fit["classes"].items() if name not in laws}
    share, names = sum(unweighed.values()), ", ".join(unweighed)
    if share > _MOST_UNWEIGHED or not laws:
        raise UsageError(
            f"Sensor '{sensor}' has no fitted weights for {share:.0%} of its vehicles ({names}): "
            f"{USE_A_FILE}."
        )
    reasons = {name: fit["classes"][name]["weight_reason"] for name in laws}
    notes += [f"Class {name}: {reason}" for name, reason in reasons.items() if reason]
    heaviest = max(laws, key=lambda name: laws[name].mean_kn)
    if unweighed:
        notes.append(
            f"{share:.2%} of the vehicles ({names}) have no fitted weights, "
            f"and take those of the heaviest class, {heaviest}."
        )
    return laws | dict.fromkeys(unweighed, laws[heaviest])


def check_lanes(traffic: Traffic, ways: Carriageways) -> None:
    """Every lane of the traffic must be on the deck, and every lane of the deck must be known."""
    placed = dict.fromkeys(name for lanes in ways for name in lanes)
    known = ", ".join(f"'{name}'" for name in traffic.lanes)
    for name in placed:
        if name not in traffic.lanes:
            raise UsageError(
                f"simulation, carriageways: the traffic has no lane '{name}'. It has {known}."
            )
    for name in traffic.lanes:
        if name not in placed:
            raise UsageError(
                f"simulation, carriageways: the traffic's lane '{name}' has no place on the deck. "
                "Add it, or its vehicles would be left out."
            )
