"""The alert rules. To add one, write a function that gives findings and list it in RULES."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from spanwatch.assess.alerts.findings import Facts, Finding, Level, above, level_of, unknown
from spanwatch.schemas.config import Config
from spanwatch.schemas.sensors import Sensor
from spanwatch.schemas.status import WARNING_HORIZON_YEARS, SuspenderStatus
from spanwatch.schemas.times import DAY_NS, SECOND_NS, iso, parse_time
from spanwatch.store.journal import SPELL_ENDS_AFTER_NS

Rule = Callable[[Facts], Iterable[Finding]]
SuspenderRule = Callable[[Config, str, SuspenderStatus], Finding | None]

_HOUR_S, _DAY_S = 3600.0, 86_400.0
_EMPTY_ROAD_S = 6 * _HOUR_S


def _damage(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    if (damage := figures["damage"]) is None:
        return unknown(name)
    warning, critical = config.alerts.damage_warning, config.alerts.damage_critical
    message = f"{name} has a damage of {damage:.3g} (warning {warning:g}, critical {critical:g})."
    return above(name, damage, message + _doubts(figures), (warning, critical), clears=0.95)


def _beta(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    beta, years, target = figures["beta"], figures["remaining_years"], config.bridge.target_beta
    if beta is None or years is None:
        return unknown(name)
    outlook = "below" if beta < target else f"{years:.1f} years from falling to"
    message = f"{name} has a reliability index of {beta:.2f}, {outlook} the target of {target:g}."
    level = level_of(years < WARNING_HORIZON_YEARS, beta < target)
    holds = level_of(years < WARNING_HORIZON_YEARS + 0.5, beta < target + 0.05)
    return Finding(name, beta, message + _doubts(figures), level, holds, (target,))


def _damage_jump(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    if (ratio := figures["trends"]["damage_ratio"]) is None:
        return unknown(name)
    message = f"{name} took {ratio:.1f} times its usual daily damage in its last 24 hours."
    return above(name, ratio, message, _and_times(config.alerts.damage_jump, 3))


def _mean_shift(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    if (shift_mpa := figures["trends"]["mean_shift_mpa"]) is None:
        return unknown(name)
    message = (
        f"The mean stress of {name} in its last 24 hours is {shift_mpa:+.1f} MPa from the usual. "
        "A lasting shift can be the gauge, a broken wire, or load shed by a neighbour."
    )
    return above(name, abs(shift_mpa), message, _and_times(config.alerts.mean_shift_mpa, 3))


def _activity_fall(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    if (ratio := figures["trends"]["activity_ratio"]) is None:
        return unknown(name)
    message = (
        f"The stress of {name} varied {ratio:.0%} as much as usual in its last 24 hours. "
        "A sharp fall can be a loose gauge, a closed road, or a suspender that has gone slack."
    )
    limits = _and_times(config.alerts.activity_fall, 1 / 3)
    level = level_of(*(ratio <= limit for limit in limits))
    holds = level_of(*(ratio <= 1.25 * limit for limit in limits))
    return Finding(name, ratio, message, level, holds, limits)


def _spikes(config: Config, name: str, figures: SuspenderStatus) -> Finding:
    if (share := figures["spike_share"]) is None:
        return unknown(name)
    message = f"{share:.0%} of the measured damage of {name} rests on single-sample spikes."
    limit = config.alerts.spike_share
    return above(name, share, message, (limit, (1 + limit) / 2))


def _lock_in(config: Config, name: str, figures: SuspenderStatus) -> Finding | None:
    if figures["vibration"] is None:
        return None
    locked_s = figures["vibration"]["lock_in_now_s"]
    state = f"has been for {_duration(locked_s)}" if locked_s else "is not"
    message = f"{name} {state} in vortex lock-in."
    return above(name, locked_s, message, _and_times(config.alerts.lock_in_s, 6))


def _wind_limit(facts: Facts) -> Iterator[Finding]:
    if facts.status is None or (limit_ms := facts.config.alerts.wind_limit_ms) is None:
        return
    for name, wind in facts.status["wind"].items():
        if recent := facts.winds.get(name):
            mean_ms, time = recent.mean_ms, iso(recent.time_ns)
        elif latest := wind["latest"]:
            mean_ms, time = latest["mean_ms"], latest["time"]
        else:
            yield unknown(name)
            continue
        message = (
            f"{name} gave a mean wind of {mean_ms:.1f} m/s at the deck at {time}. "
            f"The limit is {limit_ms:g} m/s."
        )
        yield above(name, mean_ms, message, _and_times(limit_ms, 1.25))


def _silence(facts: Facts) -> Iterator[Finding]:
    known = facts.status["sensors"] if facts.status else {}
    for sensor in facts.config.sensors:
        if sensor.id in known and (age_s := known[sensor.id]["age_s"]) is not None:
            message = f"The last valid sample of {sensor.id} is {_duration(age_s)} old."
            if age_s == 0 and (stamp := known[sensor.id]["last_valid"]):
                age_s = max(parse_time(stamp) - facts.now_ns, 0) / SECOND_NS
                message = (
                    f"The last valid sample of {sensor.id} is stamped {_duration(age_s)} ahead of "
                    "the clock, which would hide its silence. Check its logger's clock and zone."
                    if age_s > _HOUR_S / 4
                    else message
                )
        else:
            age_s = (facts.now_ns - facts.configured_ns[sensor.id]) / SECOND_NS
            message = f"{sensor.id} has had no valid sample in {_duration(age_s)} of waiting."
        allowed_s = _allowed_silence_s(facts.config, sensor)
        yield above(sensor.id, age_s, message, (allowed_s, allowed_s + _DAY_S))


def _lost_data(kind: str, what: str, facts: Facts) -> Iterator[Finding]:
    trouble = facts.troubles[kind]
    # However seldom the rules run, a spell that came and went between two runs is still told.
    if trouble.last_ns > min(facts.checked_ns, facts.now_ns - SPELL_ENDS_AFTER_NS):
        level = level_of(True, trouble.last_ns - trouble.first_ns >= DAY_NS)
        message = f"{what} ({trouble.in_spell:,} so far). The latest: {trouble.last_reason}"
        yield Finding("data", trouble.in_spell, message, level)
    else:
        yield Finding("data", 0, f"No data has been {kind} for an hour.", Level.OK)


def _assessment(facts: Facts) -> Iterator[Finding]:
    if facts.failure is None:
        yield Finding("service", None, "Assessment works again.", Level.OK)
        return
    stale_s = (facts.now_ns - facts.assessed_ns) / SECOND_NS
    message = f"Assessment fails, so the figures are not being updated: {facts.failure}"
    yield Finding("service", stale_s, message, level_of(True, stale_s >= _HOUR_S))


def _each_suspender(rule: SuspenderRule) -> Rule:
    def for_all(facts: Facts) -> Iterator[Finding]:
        for name, figures in (facts.status["suspenders"] if facts.status else {}).items():
            if finding := rule(facts.config, name, figures):
                yield finding

    return for_all


# These need no assessment, so a service that only stores data runs them too.
INTAKE_RULES: dict[str, Rule] = {
    "refused": partial(_lost_data, "refused", "Data is being refused"),
    "dropped": partial(_lost_data, "dropped", "The broker has lost messages"),
}
RULES: dict[str, Rule] = {
    "damage": _each_suspender(_damage),
    "beta": _each_suspender(_beta),
    "damage_jump": _each_suspender(_damage_jump),
    "mean_shift": _each_suspender(_mean_shift),
    "activity_fall": _each_suspender(_activity_fall),
    "spikes": _each_suspender(_spikes),
    "lock_in": _each_suspender(_lock_in),
    "wind_limit": _wind_limit,
    "silence": _silence,
    "assessment": _assessment,
    **INTAKE_RULES,
}


def _allowed_silence_s(config: Config, sensor: Sensor) -> float:
    if sensor.silent_after_s:
        return sensor.silent_after_s
    if sensor.recording == "triggered":
        return sensor.max_quiet_s
    # A record stamped at its start is two intervals old just before the next one comes.
    between_records_s = 3 * (sensor.interval_s or 0)
    quiet_s = _EMPTY_ROAD_S if sensor.kind == "traffic" else 0
    return max(config.alerts.silent_after_s, between_records_s, quiet_s)


def _and_times(warning: float, factor: float) -> tuple[float, float]:
    return warning, warning * factor


def _doubts(figures: SuspenderStatus) -> str:
    doubts = ["provisional"] * figures["provisional"] + figures["caveats"]
    source = " It is simulated, not measured." * (figures["source"] == "simulated")
    return source + (f" Caveats: {', '.join(doubts)}." if doubts else "")


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", _DAY_S), ("hours", _HOUR_S), ("minutes", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{max(seconds, 0):.0f} seconds"
