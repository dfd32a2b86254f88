"""One carriageway as a cellular automaton, after Nagel and Schreckenberg (1992).

Each second a vehicle speeds up, brakes to the gap ahead, may dawdle, and moves. One that is held
up changes lane where that is safe, and goes back to its own lane when it can, so that each lane
keeps the classes that were counted in it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.fatigue.jit import kernel
from spanwatch.schemas.arrays import Floats, Ints, Mask

CELL_M = 2.5
DAWDLING = 0.1  # the chance in each second
_CAR_CELLS, _LORRY_CELLS = 3, 7  # with the gap that is left in a queue


@dataclass(frozen=True, eq=False)
class Moves:
    """A row for each second that a vehicle is on the road, in time order. Cells are its front's."""

    second: Ints
    vehicle: Ints
    from_cell: Ints
    to_cell: Ints
    from_lane: Ints
    to_lane: Ints


def lengths_cells(is_lorry: Mask) -> Ints:
    return np.where(is_lorry, _LORRY_CELLS, _CAR_CELLS)


def drive(
    arrival_s: Floats,
    lane: Ints,
    is_lorry: Mask,
    *,
    lanes: int,
    road_m: float,
    speed_ms: float,
    seconds: int,
    seed: int,
) -> Moves:
    """Drives vehicles, given in the order of arrival, along an empty road."""
    cells = int(np.ceil(road_m / CELL_M))
    top = np.rint(np.where(is_lorry, 0.9, 1.0) * speed_ms / CELL_M).astype(np.int64)
    most_at_once = min(len(lane), lanes * (cells // _CAR_CELLS + 1))
    rows = np.empty((seconds * most_at_once, 6), np.int64)  # only what is written takes memory
    # Room at both ends, so that looking ahead and behind needs no check.
    road = np.zeros((lanes, cells + 2 * (_LORRY_CELLS + top.max(initial=0) + 1)), np.int64)
    due = arrival_s.astype(np.int64)
    state = np.zeros((3, len(lane)), np.int64)
    count = _drive(due, lane, lengths_cells(is_lorry), top, cells, seconds, seed, road, state, rows)
    return Moves(*np.ascontiguousarray(rows[:count].T))


@kernel
def _drive(
    due: Ints,
    home: Ints,
    length: Ints,
    top: Ints,
    cells: int,
    seconds: int,
    seed: int,
    road: Ints,
    state: Ints,
    rows: Ints,
) -> Any:
    np.random.seed(seed)  # numba's generator, of which each thread has its own
    lanes, start = road.shape[0], (road.shape[1] - cells) // 2
    front, speed, lane = state[0], state[1], state[2]  # a front of 0 is still waiting

    def mark(v: int, value: int) -> None:
        for cell in range(front[v] - length[v] + 1, front[v] + 1):
            road[lane[v], cell] = value

    def clear(in_lane: int, first: int, most: int) -> int:
        free = 0
        while free < most and road[in_lane, first + free] == 0:
            free += 1
        return free

    oldest = arrived = count = 0
    for second in range(seconds):
        while arrived < len(due) and due[arrived] <= second:
            arrived += 1
        first_row = count
        for v in range(oldest, arrived):  # in turn, so that two never take the same place
            if front[v] == 0:
                room = clear(home[v], start - _LORRY_CELLS, _LORRY_CELLS + 1 + top[v])
                if room <= _LORRY_CELLS + top[v] // 2:
                    continue
                front[v], speed[v], lane[v] = start, top[v], home[v]
            elif front[v] >= start + cells:
                oldest += v == oldest
                continue
            was = best = lane[v]
            gap = clear(was, front[v] + 1, top[v])
            behind = length[v] + start - _LORRY_CELLS - 1  # as far as the fastest can come
            for other in range(max(was - 1, 0), min(was + 2, lanes)):
                homeward = abs(other - home[v]) < abs(was - home[v])
                if other != was and front[v] > start and (homeward or gap < top[v]):
                    ahead = clear(other, front[v] + 1 - behind, behind + top[v]) - behind
                    if ahead + homeward > gap:
                        best, gap = other, ahead
            mark(v, 0)
            lane[v] = best
            mark(v, 1)
            rows[count, 0], rows[count, 1], rows[count, 4], rows[count, 5] = second, v, was, best
            count += 1
        for row in range(first_row, count):
            v = rows[row, 1]
            speed[v] = clear(lane[v], front[v] + 1, min(speed[v] + 1, top[v]))
            speed[v] -= speed[v] > 0 and np.random.random() < DAWDLING
        for row in range(first_row, count):
            v = rows[row, 1]
            mark(v, 0)
            rows[row, 2] = front[v] - start
            front[v] += speed[v]
            rows[row, 3] = front[v] - start
            mark(v, int(front[v] < start + cells))
    return count
