"""The `wind` and `traffic` parts of the status.

Speeds are ten-minute means at deck level. A fit that is null has its reason beside it.
"""

from typing import Literal

from typing_extensions import TypedDict

Family = Literal["normal", "lognormal", "weibull", "gamma"]


class SpeedBin(TypedDict):
    from_ms: float
    to_ms: float | None
    """Null for the last bin of a table, which has no upper end."""
    share: float


class WeibullStatus(TypedDict):
    """The law of the speeds above zero: P(U ≤ u) = 1 − exp(−(u / c)^k)."""

    k: float
    c_ms: float
    k_interval: list[float]
    """95 %, allowing for the likeness of successive records."""
    c_interval_ms: list[float]
    ks_distance: float
    """The largest difference between the fitted and the measured cumulative share."""


class GumbelStatus(TypedDict):
    """The law of the yearly highest speed: P(U ≤ u) = exp(−exp(−(u − location) / scale))."""

    years: int
    location_ms: float
    scale_ms: float
    speed_50_years_ms: float
    speed_50_years_interval_ms: list[float]
    """95 %."""


class Sector(TypedDict):
    """One of the 16 sectors of the rose."""

    direction_deg: float
    """Its centre: where the wind comes from."""
    share: float
    """Of the time with a direction."""
    mean_ms: float | None
    calm_share: float | None
    speeds: list[SpeedBin]
    """Its share by class of speed. These add up to `share`."""
    weibull: WeibullStatus | None
    weibull_reason: str | None


class LatestWind(TypedDict):
    time: str
    """The start of the newest ten-minute window that is over, or at least half measured."""
    mean_ms: float
    gust_ms: float | None
    direction_deg: float | None


class StuckRun(TypedDict):
    """A time in which an anemometer gave one speed above zero."""

    first: str
    last: str
    speed_ms: float
    """At the anemometer."""
    left_out: bool
    """A run of over ten days is time that was not measured. A shorter one is still used."""


class WindStatus(TypedDict):
    records: int
    """Ten-minute means, or longer ones."""
    records_with_direction: int
    observed_days: float | None
    mean_ms: float | None
    max_ms: float | None
    max_gust_ms: float | None
    calm_share: float | None
    """The share of time with a speed of zero."""
    turbulence_intensity: float | None
    """The mean over the records of 3 m/s or more."""
    histogram: list[SpeedBin]
    """Bins of 1 m/s, with the calms in the first."""
    weibull: WeibullStatus | None
    weibull_reason: str | None
    gumbel: GumbelStatus | None
    gumbel_reason: str | None
    sectors: list[Sector]
    """Empty where there is no direction."""
    cross_wind: list[SpeedBin] | None
    cross_wind_reason: str | None
    scenarios_by: Literal["cross_wind", "speed"]
    """The whole speed stands for the cross-wind with no axis, or where most directions lack."""
    stuck: list[StuckRun]
    """The 20 longest, in time order."""
    latest: LatestWind | None


class WeightComponent(TypedDict):
    """A law with one peak. Its family, mean and standard deviation define it."""

    distribution: Family
    share: float
    mean_kn: float
    sd_kn: float


class WeightBin(TypedDict):
    from_kn: float
    to_kn: float
    share: float
    fitted_share: float


class WeightStatus(TypedDict):
    distribution: Family | Literal["mixture"]
    mean_kn: float
    """Of the fitted law as a whole."""
    sd_kn: float
    components: list[WeightComponent]
    """One, or two for a mixture, the lighter first."""
    weighed: int
    ks_distance: float
    bic: dict[str, float]
    """Of each law that was tried. The lowest is chosen."""
    histogram: list[WeightBin]


class ClassStatus(TypedDict):
    vehicles: float
    share: float
    weight: WeightStatus | None
    weight_reason: str | None
    """Why there is no law, or what the law leaves out."""


class LaneStatus(TypedDict):
    vehicles: float
    share: float
    observed_days: float | None
    """Less than the sensor's where this lane was dead for a time."""
    classes: dict[str, float]
    """Each class's share of this lane's vehicles."""


class Hour(TypedDict):
    hour: int
    """From 0 to 23, in the bridge's time zone."""
    vehicles_per_hour: float | None
    """In all lanes together."""
    busy_share: float | None


class TrafficStatus(TypedDict):
    vehicles: float | None
    observed_days: float | None
    vehicles_per_day: float | None
    """With an estimate for the lanes and classes that were dead while others were measured."""
    busy_per_hour: float
    """Traffic is busy above this many vehicles an hour, on the mean of the lanes."""
    free_share: float | None
    busy_share: float | None
    free_flow_per_hour: float | None
    """The mean flow in a lane while traffic is free."""
    busy_flow_per_hour: float | None
    daily_profile: list[Hour]
    classes: dict[str, ClassStatus]
    """Vehicles of no known class are under `unclassified`."""
    lanes: dict[str, LaneStatus]
    """Empty for a sensor with no lanes."""
