"""The figures of a suspender that has a sensor, from its running total."""

import math

import numpy as np

from spanwatch.assess.figures import add_forecast, add_life, service_dates, unknown
from spanwatch.assess.outlook import Exposure
from spanwatch.assess.stress.coverage import Coverage
from spanwatch.assess.stress.rollup import Rollup
from spanwatch.assess.stress.rules import Rules, Track
from spanwatch.assess.stress.wear import Wear
from spanwatch.fatigue.cycles import Counting
from spanwatch.fatigue.intervals import median_ns
from spanwatch.fatigue.spectrum import Spectrum, equivalent_range_mpa, spectrum_of
from spanwatch.loads.scenarios import Climate, Forecast, Response, weigh
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.config import Config
from spanwatch.schemas.status import PLAUSIBLE_RANGE_MPA, PROVISIONAL_DAYS, SuspenderStatus
from spanwatch.schemas.times import DAY_NS, WINDOW_NS, YEAR_NS

_DAY_S, _YEAR_S = DAY_NS / 1e9, YEAR_NS / 1e9
_FEWEST_DAYS_FOR_SCATTER = 3
_FLAG_CAVEATS = {
    "clipped": "clipped",
    "out_of_range": "clipped",
    "despiked": "despiked",
    "stuck": "stuck",
    "uncompensated": "uncompensated",
}


def measured_status(
    config: Config, rules: Rules, track: Track, total: Rollup | None, climate: Climate, now_ns: int
) -> tuple[SuspenderStatus, Exposure | None]:
    figures = unknown(track.suspender)
    if total is None:
        return figures, None
    coverage, wear = total.coverage, total.wear
    seconds = coverage.seconds_by_cell(rules)
    observed_s = float(seconds.sum())
    installed = track.suspender.installed
    first_ns = max(coverage.first_ns, config.time_ns(installed)) if installed else coverage.first_ns
    recorded_s = (coverage.last_ns - first_ns + (coverage.nominal_ns(rules) or 0)) / 1e9
    figures["observed_days"] = observed_s / _DAY_S
    figures["coverage"] = min(observed_s / recorded_s, 1.0) if recorded_s > 0 else None
    figures["provisional"] = observed_s < PROVISIONAL_DAYS * _DAY_S * (1 - 1e-9)
    figures["caveats"] = _caveats(coverage, rules)
    if wear:
        _add_counts(figures, wear, track)
    if wear is None or observed_s == 0:
        figures["caveats"].insert(0, "no_data")
        return figures, None
    if wear.cycles.largest_range == 0:
        figures["caveats"].append("no_variation")

    cycles, moment, damage = wear.cycles.sums(track.counting).tolist()
    curve = track.counting.curve
    measured = _spectrum(wear, track.counting, moment).with_damage(curve, damage)
    figures["cycles_per_day"] = cycles / observed_s * _DAY_S
    figures["rate_method"] = "observed"
    if forecast := _forecast(wear, seconds, track.counting, climate):
        add_forecast(figures, forecast)
    start_ns, estimated_from_ns = service_dates(config, track.suspender, first_ns)
    exposure = Exposure(
        start_ns,
        now_ns,
        estimated_from_ns,
        track.suspender.prior_damage or 0.0,
        observed_s,
        damage,
        measured,
        forecast.damage_per_year if forecast else damage / observed_s * _YEAR_S,
        forecast.yearly.with_damage(curve, forecast.damage_per_year)
        if forecast
        else measured.times(_YEAR_S / observed_s),
        forecast.yearly_traffic if forecast else None,
    )
    add_life(figures, config, track.suspender, exposure)
    figures["damage_per_year_interval"] = _interval(exposure.damage_per_year, wear.scatter)
    figures["trends"] = wear.recent.trends(track, rules)
    if wear.rod:
        figures["vibration"] = wear.rod.status(track, coverage.last_ns // WINDOW_NS)
        # Lock-in comes in a light wind, whose cycles the shares would put down to traffic.
        figures["wind_share"] = figures["traffic_share"] = None
    if "no_variation" in figures["caveats"] and figures["state"] == "ok":
        figures["state"] = "unknown"
    return figures, exposure


def _add_counts(figures: SuspenderStatus, wear: Wear, track: Track) -> None:
    counting = track.counting
    cycles, moment, damage = wear.cycles.sums(counting).tolist()
    largest_mpa = wear.cycles.largest_range * counting.mpa_per_value
    figures["cycles"] = cycles
    figures["max_range_mpa"] = largest_mpa
    if largest_mpa and not PLAUSIBLE_RANGE_MPA[0] <= largest_mpa <= PLAUSIBLE_RANGE_MPA[1]:
        figures["caveats"].append("implausible_range")
    figures["equivalent_range_mpa"] = equivalent_range_mpa(moment, cycles, counting.curve.m)
    figures["damage_measured"] = damage
    without = float(wear.without_spikes.sums(counting)[2]) if wear.without_spikes else damage
    figures["spike_share"] = max(1 - without / damage, 0.0) if damage else 0.0
    if (threshold_mpa := counting.curve.threshold_mpa) is not None:
        figures["curve"]["below_threshold"] = largest_mpa < threshold_mpa


def _caveats(coverage: Coverage, rules: Rules) -> list[str]:
    sensor = rules.sensor
    step_ns = max(coverage.nominal_ns(rules) or 0, median_ns(coverage.spacings) or 0)
    # Below three times its cut-off, a filter leaves next to nothing of the signal.
    needed_hz = max(sensor.min_rate_hz, 3 * (sensor.highpass_hz or 0))
    holds = {
        "undersampled": step_ns > 0 and 1e9 / step_ns < 0.98 * needed_hz,
        "vibration_only": sensor.highpass_hz is not None,
        "setting_not_applied": bool(coverage.not_applied),
    }
    flagged = [caveat for flag, caveat in _FLAG_CAVEATS.items() if coverage.flags.get(flag)]
    return [caveat for caveat in holds if holds[caveat]] + list(dict.fromkeys(flagged))


def _spectrum(wear: Wear, counting: Counting, moment: float) -> Spectrum:
    """The histogram above the cut-off, scaled to the exact sum of n·S^m."""
    spectrum = spectrum_of(wear.cycles.histogram(), counting.mpa_per_value, counting.cutoff_mpa)
    binned = spectrum.moment(counting.curve.m)
    return spectrum.times(moment / binned) if binned and moment else Spectrum.empty()


def _forecast(wear: Wear, seconds: Floats, counting: Counting, climate: Climate) -> Forecast | None:
    if not (climate.has_wind or climate.has_traffic):
        return None
    sums = dict(zip(wear.cell_sums.keys.tolist(), wear.cell_sums.sums.tolist(), strict=True))
    cells = {}
    for cell in sorted({*np.flatnonzero(seconds).tolist(), *sums}):
        cycles, moment, damage, samples, powers = sums.get(cell, (0.0, 0.0, 0.0, 1.0, 0.0))
        spectrum = spectrum_of(wear.histogram_of(cell), counting.mpa_per_value)
        time_s = float(seconds[cell])
        cells[cell] = Response(time_s, cycles, moment, damage, spectrum, time_s * powers / samples)
    cycles, moment, damage = wear.cycles.sums(counting).tolist()
    spectrum = spectrum_of(wear.cycles.histogram(), counting.mpa_per_value)
    total = Response(float(seconds.sum()), cycles, moment, damage, spectrum)
    return weigh(cells, total, climate, counting.curve, counting.cutoff_mpa)


def _interval(rate: float, scatter: Floats) -> list[float] | None:
    """95 %, by the standard error of a ratio over days, on a log scale so as to stay above 0."""
    days, seconds, damage, seconds2, product, damage2 = scatter.tolist()
    if days < _FEWEST_DAYS_FOR_SCATTER or damage <= 0 or seconds <= 0:
        return None
    from scipy.special import stdtrit

    ratio = damage / seconds
    squares = max(damage2 - 2 * ratio * product + ratio**2 * seconds2, 0.0)
    spread = math.exp(stdtrit(days - 1, 0.975) * math.sqrt(squares * days / (days - 1)) / damage)
    return [rate / spread, rate * spread]
