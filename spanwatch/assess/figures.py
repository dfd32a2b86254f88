"""The figures that measured and simulated suspenders have in common, and their order."""

import math

from spanwatch.assess.outlook import Exposure, Outlook
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.reliability import LIFE_LIMIT_YEARS
from spanwatch.loads.scenarios import Forecast
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.status import WARNING_HORIZON_YEARS, State, SuspenderStatus
from spanwatch.schemas.suspenders import Suspender
from spanwatch.schemas.times import YEAR_NS, to_datetime

_WORST_FIRST = ("critical", "warning", "unknown", "ok")


def curve_of(suspender: Suspender) -> Curve:
    """Raises UsageError with the suspender, the key and the cause."""
    try:
        return curve(suspender.curve)
    except UsageError as error:
        raise UsageError(f"suspender '{suspender.id}', curve: {error}") from None


def unknown(suspender: Suspender) -> SuspenderStatus:
    """The status of a suspender about which nothing is known."""
    line = curve_of(suspender)
    return {
        "source": "simulated" if suspender.sensor is None else "measured",
        "sensor": suspender.sensor,
        "state": "unknown",
        "observed_days": None,
        "coverage": None,
        "provisional": True,
        "caveats": ["no_data"],
        "cycles": None,
        "max_range_mpa": None,
        "equivalent_range_mpa": None,
        "cycles_per_day": None,
        "damage_measured": None,
        "damage_per_year": None,
        "damage_per_year_interval": None,
        "rate_method": None,
        "damage": None,
        "beta": None,
        "beta_design_life": None,
        "age_years": None,
        "life_years": None,
        "remaining_years": None,
        "replacement_year": None,
        "life_years_with_growth": None,
        "wind_share": None,
        "traffic_share": None,
        "filled_share": None,
        "spike_share": None,
        "scenarios": [],
        "trends": {"damage_ratio": None, "activity_ratio": None, "mean_shift_mpa": None},
        "vibration": None,
        "curve": {
            "name": line.name,
            "edition": line.edition,
            "kind": "design" if line.a_cov is None else "mean",
            "threshold_mpa": line.threshold_mpa,
            "below_threshold": None,
        },
        "cutoff_mpa": suspender.cutoff_mpa,
        "uncertainty": suspender.scatter.model_dump(
            exclude=None if line.a_cov is None else {"log_life_sd"}
        )
        | ({} if line.a_cov is None else {"a_cov": line.a_cov}),
    }


def service_dates(config: Config, suspender: Suspender, first_ns: int) -> tuple[int, int]:
    """When it went into service, and from when unobserved time is estimated."""
    stated = suspender.installed or config.bridge.opened
    start_ns = min(config.time_ns(stated), first_ns) if stated else first_ns
    return start_ns, start_ns if suspender.prior_damage is None else first_ns


def add_forecast(figures: SuspenderStatus, forecast: Forecast) -> None:
    figures["rate_method"] = "scenarios"
    figures["wind_share"] = forecast.wind_share
    figures["traffic_share"] = forecast.traffic_share
    figures["filled_share"] = forecast.filled_share
    figures["scenarios"] = forecast.rows
    if forecast.filled_share:
        figures["caveats"].append("scenarios_filled")


def add_life(
    figures: SuspenderStatus, config: Config, suspender: Suspender, exposure: Exposure
) -> None:
    """Damage, the index and the life that follow from an exposure."""
    site, age = config.bridge, exposure.age_years
    outlook = Outlook(exposure, curve(suspender.curve), suspender.scatter)
    life, beta = outlook.life_years(site.target_beta), outlook.beta(age)
    figures["damage_per_year"] = exposure.damage_per_year
    figures["damage"] = exposure.damage
    figures["beta"] = beta
    figures["beta_design_life"] = outlook.beta(site.design_life_years)
    figures["age_years"] = age
    figures["life_years"] = life
    figures["remaining_years"] = max(life - age, 0.0)
    figures["life_years_with_growth"] = outlook.life_years(site.target_beta, site.traffic_growth)
    if life < LIFE_LIMIT_YEARS:
        figures["replacement_year"] = to_datetime(exposure.start_ns + round(life * YEAR_NS)).year
    figures["state"] = _state(config, exposure.damage, beta, life - age)
    stated = suspender.installed or site.opened
    if (
        not stated or config.time_ns(stated) > exposure.now_ns > 0
    ) and suspender.prior_damage is None:
        figures["caveats"].append("earlier_service_not_counted")


def _state(config: Config, damage: float, beta: float, remaining_years: float) -> State:
    if damage >= config.alerts.damage_critical or beta < config.bridge.target_beta:
        return "critical"
    if damage >= config.alerts.damage_warning or remaining_years < WARNING_HORIZON_YEARS:
        return "warning"
    return "ok"


def worst_first(suspenders: dict[str, SuspenderStatus]) -> dict[str, SuspenderStatus]:
    def rank(item: tuple[str, SuspenderStatus]) -> tuple[float, ...]:
        figures = item[1]
        due = figures["remaining_years"] if figures["replacement_year"] else None
        return (
            _WORST_FIRST.index(figures["state"]),
            math.inf if due is None else due,
            figures["beta"] or 0.0,
            -(figures["damage"] or 0.0),
        )

    return dict(sorted(suspenders.items(), key=rank))
