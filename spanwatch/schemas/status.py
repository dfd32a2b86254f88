"""The status: what `status --json` prints and `/api/status` serves.

A figure that no data supports is null. Times are ISO 8601 in UTC.
"""

from typing import Literal

from typing_extensions import TypedDict

from spanwatch.schemas.load_status import TrafficStatus, WindStatus

State = Literal["critical", "warning", "unknown", "ok"]
# A suspender warns when its index will fall below the target within this time.
WARNING_HORIZON_YEARS = 5
# Figures from less observed time than this are provisional.
PROVISIONAL_DAYS = 7
# A largest range outside these is below any gauge's noise, or more than bridge steel takes.
PLAUSIBLE_RANGE_MPA = (0.01, 2000)

CAVEATS = {
    "no_data": "No time has valid samples, so this suspender's state is not known.",
    "undersampled": "The sensor is sampled too slowly to catch the peak of each vehicle.",
    "earlier_service_not_counted": "Service before the first sample is not counted: "
    "set opened, installed or prior_damage.",
    "vibration_only": "The signal is high-pass filtered, so slow load cycles are not counted.",
    "clipped": "Peaks were clipped or out of range, so the damage is a lower bound.",
    "no_variation": "The signal has never changed, so the gauge may be dead.",
    "implausible_range": "The largest range is one that no suspender has: "
    "check the unit, the scale and the error codes.",
    "despiked": "Spikes were taken out of the count. If they were real, the damage is higher.",
    "stuck": "The gauge was stuck for a time. That time is estimated, not measured.",
    "uncompensated": "Samples with no temperature or dummy reading near them were left out.",
    "scenarios_filled": "Some wind or traffic conditions have no stress data, and were filled in.",
    "wind_stuck": "The anemometer gave one speed for a time. If it was stuck, exclude that period.",
    "loads_not_monitored": "The scenarios are weighted by the table's own probabilities, "
    "not by monitored wind and traffic.",
    "setting_not_applied": "A changed setting could not be applied where samples are gone.",
    "late_data_set_aside": "Data came for periods whose samples are gone, and was not counted.",
}


class CurveStatus(TypedDict):
    """The S-N curve behind a suspender's figures."""

    name: str
    edition: str
    """The standard and its edition, or that the curve is the user's own."""
    kind: Literal["design", "mean"]
    threshold_mpa: float | None
    """AASHTO's constant-amplitude threshold."""
    below_threshold: bool | None
    """Whether the largest range has stayed below that threshold."""


class Scenario(TypedDict):
    """One row of a suspender's table by traffic state and cross-wind."""

    traffic: Literal["free", "busy"] | None
    """Null where traffic is not known."""
    from_ms: float | None
    """The cross-wind bin. Null where wind is not known."""
    to_ms: float | None
    share: float
    """Its share of the whole wind and traffic record."""
    observed_days: float
    """The time in this scenario with valid stress samples."""
    cycles_per_day: float
    equivalent_range_mpa: float | None
    damage_per_year: float
    """If the whole year were spent in this scenario."""
    filled: bool
    """It has no stress data of its own, and was filled on the safe side."""


class Trends(TypedDict):
    """The last 24 hours of a suspender's data against its own past."""

    damage_ratio: float | None
    """Damage over that of the median of up to 30 days before."""
    activity_ratio: float | None
    """The signal's standard deviation over that of the median of those days."""
    mean_shift_mpa: float | None
    """Mean stress less that of the median of those days."""


class Vibration(TypedDict):
    """A rod watched for vortex lock-in."""

    frequency_hz: float | None
    critical_speed_ms: float | None
    lock_in_share: float | None
    """The share of its observed time in lock-in."""
    lock_in_now_s: float
    """How long it has been in lock-in without a break, up to its newest sample."""


class SuspenderStatus(TypedDict):
    source: Literal["measured", "simulated"]
    sensor: str | None
    state: State
    """From damage and the index. With no data it is `unknown`, never `ok`."""
    observed_days: float | None
    coverage: float | None
    provisional: bool
    caveats: list[str]
    cycles: float | None
    max_range_mpa: float | None
    equivalent_range_mpa: float | None
    cycles_per_day: float | None
    damage_measured: float | None
    damage_per_year: float | None
    damage_per_year_interval: list[float] | None
    """The 95 % interval of the rate, from the scatter between days."""
    rate_method: Literal["observed", "scenarios"] | None
    damage: float | None
    beta: float | None
    beta_design_life: float | None
    age_years: float | None
    life_years: float | None
    remaining_years: float | None
    """Until the index falls to the target; 0 once it has."""
    replacement_year: int | None
    life_years_with_growth: float | None
    """If traffic's part of the rate grows by `traffic_growth` each year."""
    wind_share: float | None
    """The share of the yearly damage that is due to wind."""
    traffic_share: float | None
    filled_share: float | None
    """The share of time in scenarios that have no stress data."""
    spike_share: float | None
    """The share of the measured damage that rests on single-sample spikes."""
    scenarios: list[Scenario]
    trends: Trends
    vibration: Vibration | None
    curve: CurveStatus
    cutoff_mpa: float
    uncertainty: dict[str, float]


class SensorStatus(TypedDict):
    kind: str
    unit: str
    samples: int
    """Values used."""
    rejected: int
    """Values left out."""
    flags: dict[str, int]
    """Counts by finding. Left out: missing, error_code, out_of_range, excluded, uncompensated,
    despiked. Still counted: spike, step, clipped, stuck. Never counted: set_aside."""
    first: str | None
    last: str | None
    last_valid: str | None
    age_s: float | None
    """From `last_valid` to now, by the wall clock."""
    rate_hz: float | None
    settings_not_applied: list[str]
    """Changed settings that could not be applied to windows whose samples are gone."""


class Alert(TypedDict):
    rule: str
    subject: str
    level: Literal["warning", "critical"]
    since: str
    value: float | None
    message: str


class Status(TypedDict):
    bridge: str
    simulated: bool
    """All of this bridge's data is simulated."""
    as_of: str | None
    """The newest sample of any sensor."""
    age_s: float | None
    """From `as_of` to now, by the wall clock."""
    assessed_at: str | None
    out_of_date: list[str]
    """Why `assess` would change these figures, if it would."""
    target_beta: float
    design_life_years: float
    traffic_growth: float
    suspenders: dict[str, SuspenderStatus]
    """Worst first."""
    sensors: dict[str, SensorStatus]
    wind: dict[str, WindStatus]
    traffic: dict[str, TrafficStatus]
    alerts: list[Alert]
