"""The law of the wind in storms, from the tail of an anemometer's record (Žitný, 7.4)."""

import math
from collections.abc import Sequence

import numpy as np

from spanwatch.loads.gumbel import Gumbel
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.load_status import SpeedBin
from spanwatch.studies.overturning.case import Storm

STORM_MS = 10.0  # a storm is a basic speed above this

_FEWEST_STORM_RECORDS = 50
_FEWEST_RECORDS_ABOVE = 3  # a quantile that rests on fewer would swing the whole line
_FEWEST_QUANTILES = 3


def fit_storm(histogram: Sequence[SpeedBin], records: int, to_basic: float) -> Storm:
    """Least squares on Gumbel paper. `to_basic` turns the histogram's speeds into basic speeds."""
    edges_ms = np.array([each["from_ms"] for each in histogram]) * to_basic
    above = np.cumsum([each["share"] for each in reversed(histogram)])[::-1]
    time_share = float(np.interp(STORM_MS, edges_ms, above, right=0.0))
    usable = (above < time_share) & (np.round(above * records) >= _FEWEST_RECORDS_ABOVE)
    storm_records = round(time_share * records)
    if storm_records < _FEWEST_STORM_RECORDS or len(set(above[usable])) < _FEWEST_QUANTILES:
        raise SpanwatchError(
            f"wind_sensor: {storm_records} records are above a basic speed of {STORM_MS:g} m/s, "
            "which is too few or too alike to fit storms to. Give `storm` in its place."
        )
    reduced = Gumbel(0.0, 1.0).quantile(1 - above[usable] / time_share)
    scale, location = np.polyfit(reduced, edges_ms[usable], 1)
    mean_ms, sd_ms = location + np.euler_gamma * scale, scale * math.pi / math.sqrt(6)
    return Storm.model_construct(
        mean_ms=float(mean_ms), sd_ms=float(sd_ms), time_share=min(time_share, 1.0)
    )
