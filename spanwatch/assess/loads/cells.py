"""The scenario of each window, from the sensors that weight the forecast, and their climate."""

from collections.abc import Mapping

import numpy as np

from spanwatch.assess.loads.summary import Summary, Totals, put_if_changed
from spanwatch.assess.loads.windows import traffic_windows, wind_windows, windows_shelf
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.climate import (
    BINS,
    BUSY,
    CELLS,
    FREE,
    NOMINAL_SPEEDS_MS,
    SPEED_ORDER,
    UNDIRECTED,
    Climate,
    cell_of,
    wind_bin,
)
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.config import Config
from spanwatch.schemas.times import DAY_NS, SECOND_NS, WINDOW_NS, WINDOWS_PER_DAY
from spanwatch.store.ledger import Ledger

_CELLS, _CLIMATE = "cells", "climate"
# Nights with hardly a vehicle would make the ratio of the flows boundless.
_HIGHEST_BUSY_FACTOR = 10.0


def cells_of_day(ledger: Ledger, day: int) -> Ints:
    """The cell of each of a UTC day's 144 windows."""
    record = ledger.shelf(_CELLS).get(day)
    return np.array(record["cells"] if record else np.zeros(WINDOWS_PER_DAY), dtype=np.int64)


def speed_powers_of_day(ledger: Ledger, day: int) -> Floats:
    """Each window's part, for one second, of `Response.speed_moment`."""
    record = ledger.shelf(_CELLS).get(day)
    return np.array(record["powers"] if record else np.zeros(WINDOWS_PER_DAY), dtype=np.float64)


def update_cells(config: Config, ledger: Ledger, changed: Mapping[str, set[int]]) -> set[int]:
    """From the days whose windows changed, by sensor. Returns the days whose cells changed."""
    sensors = {kind: config.load_sensor(kind) for kind in ("wind", "traffic")}
    chosen = {kind: sensor.id for kind, sensor in sensors.items() if sensor}
    days = {day for sensor_id in chosen.values() for day in changed.get(sensor_id, ())}
    is_new = chosen != (ledger.get(_CLIMATE) or {}).get("sensors", {})
    if not days and not is_new:
        return set()
    totals, shelf, altered = Totals(ledger, _CLIMATE), ledger.shelf(_CELLS), set()
    if is_new:
        days.update(shelf.keys(), *(windows_shelf(ledger, *each).keys() for each in chosen.items()))
    for day in sorted(days):
        binned, undirected, powers, flows = _day(ledger, chosen, day)
        cells = np.where(undirected, UNDIRECTED + binned // (len(BINS) + 1), binned)
        record = {"cells": cells.astype(np.int8), "powers": powers} if cells.any() else None
        if put_if_changed(shelf, day, record):
            altered.add(day)
        tally = Tally.of(binned + CELLS * undirected, np.ones(WINDOWS_PER_DAY), powers, flows)
        totals.put(day, Summary(tallies={_CELLS: tally.where(tally.keys > 0)}) if record else None)
    ledger.put(_CLIMATE, {"sensors": chosen, _CELLS: totals.total().tallies.get(_CELLS)})
    return altered


def _day(ledger: Ledger, chosen: Mapping[str, str], day: int) -> tuple[Ints, Ints, Floats, Floats]:
    """Each window's cell in the climate, 1 if its wind has no direction, its power and its flow."""
    speeds_ms, flows = np.full(WINDOWS_PER_DAY, np.nan), np.zeros(WINDOWS_PER_DAY)
    states, undirected = np.zeros((2, WINDOWS_PER_DAY), np.int64)
    if "wind" in chosen and (wind := wind_windows(ledger, chosen["wind"], day)):
        at = wind.time_ns % DAY_NS // WINDOW_NS
        speeds_ms[at], undirected[at] = wind.scenario_ms, wind.undirected
    if "traffic" in chosen and (traffic := traffic_windows(ledger, chosen["traffic"], day)):
        at = traffic.time_ns % DAY_NS // WINDOW_NS
        states[at], flows[at] = np.where(traffic.busy, BUSY, FREE), traffic.lane_flow_per_hour
    cells = cell_of(states, wind_bin(speeds_ms))
    return cells, undirected, np.nan_to_num(speeds_ms) ** SPEED_ORDER, flows


def read_climate(ledger: Ledger) -> Climate:
    if (tally := (ledger.get(_CLIMATE) or {}).get(_CELLS)) is None:
        return Climate()
    grid = np.zeros((3, 2 * CELLS))
    grid[:, tally.keys] = tally.sums.T
    directed, undirected = grid.reshape(3, 2, 3, -1).swapaxes(0, 1)
    windows, powers, flows = directed + undirected
    by_bin = zip(windows.sum(axis=0), powers.sum(axis=0), NOMINAL_SPEEDS_MS, strict=True)
    speeds_ms = [float((p / n) ** (1 / SPEED_ORDER)) if n else usual for n, p, usual in by_bin]
    free, busy = (float(flows[s].sum() / max(windows[s].sum(), 1)) for s in (FREE, BUSY))
    factor = min(busy / free, _HIGHEST_BUSY_FACTOR) if free > 0 else _HIGHEST_BUSY_FACTOR
    window_s = WINDOW_NS / SECOND_NS
    return Climate(
        windows * window_s, tuple(speeds_ms), max(factor, 1.0), undirected[:2] * window_s
    )
