"""The figures of a suspender with no sensor, from its table of scenarios."""

from spanwatch.assess.figures import add_forecast, add_life, service_dates, unknown
from spanwatch.assess.loads import table_forecast
from spanwatch.assess.outlook import Exposure
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.loads.scenarios import Climate
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import SuspenderStatus
from spanwatch.schemas.suspenders import Suspender
from spanwatch.store.archive import Span


def simulated_status(
    config: Config, suspender: Suspender, climate: Climate, recorded: Span | None
) -> tuple[SuspenderStatus, Exposure | None]:
    """`recorded` is from the first sample of any sensor to the last."""
    forecast, caveats = table_forecast(config, suspender, climate)
    figures = unknown(suspender)
    figures["caveats"] = list(caveats)
    figures["equivalent_range_mpa"] = forecast.equivalent_range_mpa
    figures["cycles_per_day"] = forecast.cycles_per_day
    add_forecast(figures, forecast)
    first_ns, now_ns = recorded or (0, 0)
    if stated := suspender.installed or config.bridge.opened:
        first_ns = max(first_ns, config.time_ns(stated))
    start_ns, estimated_from_ns = service_dates(config, suspender, first_ns) if recorded else (0, 0)
    exposure = Exposure(
        start_ns,
        now_ns,
        estimated_from_ns,
        suspender.prior_damage or 0.0,
        observed_s=0.0,
        damage_measured=0.0,
        measured=Spectrum.empty(),
        damage_per_year=forecast.damage_per_year,
        yearly=forecast.yearly,
        yearly_traffic=forecast.yearly_traffic,
    )
    add_life(figures, config, suspender, exposure)
    if recorded:
        return figures, exposure
    # With no sample at all there is no today, and so nothing that depends on the age.
    figures["state"] = "unknown"
    figures["damage"] = figures["beta"] = figures["age_years"] = None
    figures["remaining_years"] = figures["replacement_year"] = None
    return figures, None
