"""The forecast of a suspender that has a table of scenarios in place of a sensor."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spanwatch.fatigue import catalogue
from spanwatch.fatigue.curves import Curve
from spanwatch.loads.climate import BUSY, FREE, Climate, cell_of, parts_of, wind_bin
from spanwatch.loads.response import Response
from spanwatch.loads.scenarios import DAY_S, Forecast, weigh
from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.suspenders import Suspender

if TYPE_CHECKING:
    from spanwatch.assess.loads.table_file import Row


def check_tables(config: Config) -> None:
    """Raises UsageError if a suspender's table cannot be read, or cannot be used on its curve."""
    for suspender in config.suspenders:
        if suspender.scenarios:
            _rows_of(suspender)


def table_forecast(
    config: Config, suspender: Suspender, climate: Climate
) -> tuple[Forecast, list[str]]:
    """The forecast and its caveats. The table's probabilities stand in for an unmonitored load."""
    rows, curve = _rows_of(suspender), catalogue.curve(suspender.curve)
    forecast = weigh_rows(rows, climate, curve, suspender.cutoff_mpa, suspender.stress_factor)
    return forecast, [] if climate.has_wind and climate.has_traffic else ["loads_not_monitored"]


def rows_for(path: Path, suspender_id: str, curve: Curve) -> list["Row"]:
    """A suspender's rows. Raises UsageError if there are none, or if they do not fit the curve."""
    from spanwatch.assess.loads.table_file import read_table

    table = read_table(path)
    if suspender_id not in table:
        offer = did_you_mean(suspender_id, table)
        raise UsageError(f"{path}: has no rows for suspender '{suspender_id}'.{offer}")
    for row in table[suspender_id]:
        if row.histogram is None and not (curve.single_slope and curve.m == row.m):
            raise UsageError(
                f"{path}: suspender '{suspender_id}' has equivalent ranges and no histogram. They "
                f"hold only on a curve with the single slope m = {row.m:g}, and on {curve.name} "
                "they could understate the damage many times over. Use such a curve, or add the "
                "histograms."
            )
    return table[suspender_id]


def weigh_rows(
    rows: Sequence["Row"],
    climate: Climate,
    curve: Curve,
    cutoff_mpa: float = 0.0,
    stress_factor: float = 1.0,
) -> Forecast:
    """Each row stands for its whole cross-wind bin; those in one bin, by their probabilities."""
    if any(row.histogram is None for row in rows):
        cutoff_mpa = 0.0  # an equivalent range below the cut-off still stands for ranges above it
    by_cell: dict[int, list[Row]] = defaultdict(list)
    bins = wind_bin(np.array([row.cross_wind_ms for row in rows])).tolist()
    for row, wind in zip(rows, bins, strict=True):
        by_cell[cell_of(FREE if row.traffic == "free" else BUSY, wind)].append(row)
    responses = {
        cell: Response.join(
            Response.of(row.daily.stretched(stress_factor), DAY_S, curve, cutoff_mpa).times(weight)
            for row, weight in zip(own, _weights(own), strict=True)
        )
        for cell, own in by_cell.items()
    }
    total = Response.join(responses.values())
    forecast = weigh(responses, total, _completed(climate, by_cell), curve, cutoff_mpa)
    assert forecast is not None, "every row has a traffic state and a wind"
    return replace(forecast, rows=[{**row, "observed_days": 0.0} for row in forecast.rows])


def _rows_of(suspender: Suspender) -> list["Row"]:
    return rows_for(Path(suspender.scenarios or ""), suspender.id, catalogue.curve(suspender.curve))


def _weights(rows: Sequence["Row"]) -> list[float]:
    total = sum(row.probability for row in rows)
    return [row.probability / total if total else 1 / len(rows) for row in rows]


def _completed(climate: Climate, by_cell: dict[int, list["Row"]]) -> Climate:
    """The monitored climate, with the table's own for what is not monitored."""
    seconds, speeds_ms = np.zeros_like(climate.seconds), list(climate.speeds_ms)
    for cell, rows in by_cell.items():
        seconds[parts_of(cell)] = sum(row.probability for row in rows)
        speeds_ms[parts_of(cell)[1]] = min(row.cross_wind_ms for row in rows)
    if climate.has_wind and climate.has_traffic:
        seconds = climate.seconds
    elif climate.has_wind:
        seconds[1:, 1:] = np.outer(Climate(seconds).traffic_shares, climate.wind_shares)
    elif climate.has_traffic:
        seconds[1:, 1:] = np.outer(climate.traffic_shares, Climate(seconds).wind_shares)
    return Climate(seconds, tuple(speeds_ms), climate.busy_factor)
