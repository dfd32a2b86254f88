"""A traffic sensor's part of the status, from the summary of its whole record."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, cast

import numpy as np

from spanwatch.assess.loads.rules import Habits, Rules
from spanwatch.assess.loads.summary import Summary
from spanwatch.assess.loads.traffic_days import HOUR_S
from spanwatch.assess.loads.traffic_lanes import SOURCES, lane_seconds, uncounted
from spanwatch.assess.loads.traffic_rows import by_key
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.sample import NoFitError, Sample, ks_distance
from spanwatch.loads.scenarios import DAY_S
from spanwatch.loads.weight_fit import fit_weight
from spanwatch.loads.weights import WeightLaw
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.load_status import (
    ClassStatus,
    Hour,
    LaneStatus,
    TrafficStatus,
    WeightBin,
    WeightComponent,
    WeightStatus,
)
from spanwatch.store.ledger import Shelf

_UNCLASSIFIED = "unclassified"
_HISTOGRAM_BINS = 30

_Table = dict[tuple[str, str], float]  # vehicles by lane and class
_WORST_SPREAD = 1.5  # of the weights, over that of their law


def traffic_status(total: Summary, rules: Rules, habits: Habits, windows: Shelf) -> TrafficStatus:
    table, missed, days = _table(total), uncounted(total), total.sum("seconds") / DAY_S
    has_data = total.sum("seconds") > 0 or total.sum("vehicles") > 0
    return {
        "vehicles": _whole(total.sum("vehicles")) if has_data else None,
        "observed_days": days or None,
        "vehicles_per_day": (total.sum("vehicles") + float(missed.sum())) / days if days else None,
        "busy_per_hour": rules.busy_per_hour,
        "free_share": total.ratio("free seconds", "seconds"),
        "busy_share": total.ratio("busy seconds", "seconds"),
        "free_flow_per_hour": total.ratio("free flow", "free seconds"),
        "busy_flow_per_hour": total.ratio("busy flow", "busy seconds"),
        "daily_profile": _daily_profile(total.tallies.get("hours", Tally.empty(3)), missed),
        "classes": _classes(table, total),
        "lanes": _lanes(table, total),
    }


def _whole(vehicles: float) -> float:
    return int(vehicles) if float(vehicles).is_integer() else vehicles


def _table(total: Summary) -> _Table:
    """From the counts or from the single vehicles: whichever has classed more."""
    tables = [
        {(lane, name): count for (lane, name), count in by_key(total.sums, source)}
        for source in SOURCES
    ]
    return max(tables, key=lambda t: (sum(n for key, n in t.items() if key[1]), sum(t.values())))


def _in_order(names: Iterable[str]) -> list[str]:
    """With 2 before 10, and the unnamed last."""

    def padded(name: str) -> tuple[bool, str]:
        return not name, re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)

    return sorted(sorted(set(names)), key=padded)


def _by_class(table: _Table, lane: str | None = None) -> dict[str, float]:
    vehicles: dict[str, float] = defaultdict(float)
    for (own_lane, name), count in table.items():
        if lane in (None, own_lane):
            vehicles["" if name == _UNCLASSIFIED else name] += count
    return vehicles


def _classes(table: _Table, total: Summary) -> dict[str, ClassStatus]:
    weights = {name: bins for (name,), bins in by_key(total.tallies, "weights")}
    if _UNCLASSIFIED in weights:
        weights[""] = Tally.merge([weights.pop(_UNCLASSIFIED), weights.get("", Tally.empty(3))])
    vehicles, classes = _by_class(table), {}
    for name in _in_order([*vehicles, *weights]):
        weight, reason = _weight(weights.get(name))
        classes[name or _UNCLASSIFIED] = ClassStatus(
            vehicles=_whole(vehicles[name]),
            share=vehicles[name] / (sum(table.values()) or 1),
            weight=weight,
            weight_reason=reason,
        )
    return classes


def _lanes(table: _Table, total: Summary) -> dict[str, LaneStatus]:
    lanes = {}
    for lane in _in_order(lane for lane, _ in table if lane):
        by_class = _by_class(table, lane)
        vehicles = sum(by_class.values())
        shares = {n or _UNCLASSIFIED: by_class[n] / (vehicles or 1) for n in _in_order(by_class)}
        share = vehicles / (sum(table.values()) or 1)
        lanes[lane] = LaneStatus(
            vehicles=_whole(vehicles),
            share=share,
            observed_days=lane_seconds(total, lane) / DAY_S or None,
            classes=shares,
        )
    return lanes


def _daily_profile(hours: Tally, missed: Floats) -> list[Hour]:
    sums: dict[int, Any] = dict(zip(hours.keys.tolist(), hours.sums.tolist(), strict=True))
    profile: list[Hour] = []
    for hour in range(24):
        seconds, vehicles, busy_s = sums.get(hour, (0, 0, 0))
        vehicles += float(missed[hour])
        flow, busy = (vehicles / seconds * HOUR_S, busy_s / seconds) if seconds else (None, None)
        profile.append({"hour": hour, "vehicles_per_hour": flow, "busy_share": busy})
    return profile


def _weight(bins: Tally | None) -> tuple[WeightStatus | None, str | None]:
    if bins is None:
        return None, "No vehicle of this class was weighed."
    sample = Sample.of_bins(bins)
    try:
        fit = fit_weight(sample)
    except NoFitError as error:
        return None, str(error)
    status: WeightStatus = {
        "distribution": fit.law.distribution,
        "mean_kn": fit.law.mean_kn,
        "sd_kn": fit.law.sd_kn,
        "components": [cast(WeightComponent, asdict(part)) for part in fit.law.components],
        "weighed": round(sample.size),
        "ks_distance": ks_distance(bins, fit.law.cdf),
        "bic": fit.bic,
        "histogram": _histogram(sample, fit.law),
    }
    if (sd_kn := sample.moments(sample.values)[1]) > _WORST_SPREAD * fit.law.sd_kn:
        return status, (
            f"The law leaves out a few far heavier vehicles: with them the SD is {sd_kn:.3g} kN."
        )
    return status, None


def _histogram(sample: Sample, law: WeightLaw) -> list[WeightBin]:
    """Bins of a round width, over all but the lightest and the heaviest thousandth."""
    up_to = np.cumsum(sample.weights) / sample.size
    low, high = sample.values[np.searchsorted(up_to, [0.001001, 0.999001])].tolist()
    # Narrower bins than this would show the pattern of the ledger's own.
    least = max((high - low) / _HISTOGRAM_BINS, high / 50)
    decade = 10.0 ** math.floor(math.log10(least))
    width = next(decade * step for step in (1, 2, 2.5, 5, 10) if decade * step >= least)
    edges = np.round(np.arange(low // width, high // width + 2) * width, 9)
    shares = (
        np.histogram(np.round(sample.values, 6), edges, weights=sample.weights)[0] / sample.size
    )
    rows = np.array([edges[:-1], edges[1:], shares, np.diff(law.cdf(edges))]).T.tolist()
    return [WeightBin(from_kn=a, to_kn=b, share=s, fitted_share=f) for a, b, s, f in rows]
