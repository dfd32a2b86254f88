"""The Markov matrix of mean speed and pressure range (Maljaars and Steenbergen, Eq. 24)."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.schemas.arrays import Floats
from spanwatch.studies.air import AIR_DENSITY
from spanwatch.studies.measured_wind import WeibullClimate
from spanwatch.studies.quadrature import gauss_points

# Values of (U/c)^k that cut the Weibull law into panels, each narrow enough for any gust bin.
_PANELS = np.geomspace(1e-13, 700, 1500)
_RAREST_RANGE_SD = 20.0  # a range of this many standard deviations has a chance of 2e-22
_MOST_ADDED_BINS = 200


@dataclass(frozen=True, eq=False)
class Matrix:
    speed_edges_ms: Floats
    range_edges_pa: Floats
    shares: Floats
    """The share of all wind cycles in each `[range bin][speed bin]`."""


def markov_matrix(
    climate: WeibullClimate, turbulence: float, speed_edges_ms: ArrayLike, range_edges_pa: ArrayLike
) -> Matrix:
    """At 10 m. Given the mean speed, the peaks of the pressure follow Rayleigh's law."""
    speeds = np.asarray(speed_edges_ms, dtype=np.float64)
    ranges = np.asarray(range_edges_pa, dtype=np.float64)
    law = climate.weibull
    panels = law.c * _PANELS ** (1 / law.k)
    nodes, weights = gauss_points(np.union1d(panels, np.clip(speeds, panels[0], panels[-1])))
    time = (1 - climate.calm_share) * weights * np.exp(law.log_density(nodes))
    above = np.exp(-(np.outer(ranges, 1 / _pressure_sd_pa(nodes, turbulence)) ** 2) / 8)
    cells = (above[:-1] - above[1:]) * time
    bounds = pairwise(np.searchsorted(nodes, speeds))
    shares = np.column_stack([cells[:, start:end].sum(axis=1) for start, end in bounds])
    if speeds[0] == ranges[0] == 0:
        shares[0, 0] += climate.calm_share
    return Matrix(speeds, ranges, shares)


def given_open(
    climate: WeibullClimate, turbulence: float, matrix: Matrix, max_speed_ms: float
) -> Matrix:
    """The matrix while the bridge may open, scaled to add up to 1 (the paper's factor C_p).

    The bins are cut at the limit, and added to where they end too soon, so no cycle is lost.
    """
    speeds = _reaching(matrix.speed_edges_ms, max_speed_ms)
    speeds = np.append(speeds[speeds < max_speed_ms], max_speed_ms)
    rarest_pa = _RAREST_RANGE_SD * float(_pressure_sd_pa(max_speed_ms, turbulence))
    whole = markov_matrix(climate, turbulence, speeds, _reaching(matrix.range_edges_pa, rarest_pa))
    return Matrix(speeds, whole.range_edges_pa, whole.shares / whole.shares.sum())


def _pressure_sd_pa(speed_ms: ArrayLike, turbulence: float) -> Floats:
    return np.asarray(turbulence * AIR_DENSITY * np.square(speed_ms))


def _reaching(edges: Floats, end: float) -> Floats:
    """The edges from 0, continued to `end` or beyond in steps as wide as their last."""
    missing = max(end - edges[-1], 0.0)
    step = max(edges[-1] - edges[-2], missing / _MOST_ADDED_BINS)
    added = edges[-1] + step * np.arange(1, math.ceil(missing / step) + 1)
    return np.union1d([0.0, *edges], added)
