"""Runs every scenario of traffic and cross-wind, and counts each suspender's cycles in it."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product

import numpy as np

from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.fatigue.spectrum import Spectrum, histogram, spectrum_of
from spanwatch.fatigue.tally import Tally
from spanwatch.loads.climate import NOMINAL_SPEEDS_MS
from spanwatch.schemas.progress import Progress, no_progress
from spanwatch.simulate.aerodynamics import instability
from spanwatch.simulate.response import RUN_S, Rig, each_history
from spanwatch.simulate.traffic import Traffic, draw_fleet

STATES = ("free", "busy")
WINDS_MS = NOMINAL_SPEEDS_MS[1:]
_MOST_THREADS = 32  # each holds a run's histories in memory
# The smallest ranges, up to this share of the sum of n·S³, would be most of a table's bytes.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario."""

    traffic: str
    wind_ms: float
    probability: float
    unstable: str | None
    """How the bridge is unstable in this wind. Such a scenario has no spectra."""
    spectra: Mapping[str, Spectrum]
    """Each suspender's cycles in a day, before its stress_factor and its cut-off."""


def run_scenarios(
    rig: Rig, traffic: Traffic, wind_shares: Sequence[float], progress: Progress = no_progress
) -> list[Outcome]:
    """The scenarios, on every core. Each run has a seed of its own, so their order is free.

    The same vehicles cross in every wind, so that what differs between winds is the wind's doing.
    """
    settings, ids = rig.settings, rig.structure.suspenders
    unstable = {u: instability(rig.aerodynamics(u).system(rig.structure)) for u in WINDS_MS}
    draws = np.random.default_rng(settings.seed).spawn(len(STATES))
    fleets = {
        state: draw_fleet(traffic, state, settings.carriageways, settings.runs * RUN_S, rng)
        for state, rng in zip(STATES, draws, strict=True)
    }

    def count(job: tuple[str, float, int]) -> list[Tally]:
        state, wind_ms, run = job
        fleet = fleets[state].in_a_loop(run * RUN_S, RUN_S, rig.seconds)
        histories = each_history(rig, fleet, wind_ms, [settings.seed, STATES.index(state), run])
        return [histogram(*count_cycles(series)) for series in histories]

    stable = [wind_ms for wind_ms in WINDS_MS if not unstable[wind_ms]]
    jobs = list(product(STATES, stable, range(settings.runs)))
    totals = {job[:2]: [Tally.empty(2)] * len(ids) for job in jobs}
    progress("Simulating", 0, len(jobs))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        for done, (job, counted) in enumerate(zip(jobs, pool.map(count, jobs), strict=True), 1):
            totals[job[:2]] = [
                Tally.merge(two) for two in zip(totals[job[:2]], counted, strict=True)
            ]
            progress("Simulating", done, len(jobs))
    days = settings.runs * RUN_S / 86_400
    spectra = {
        key: {name: _daily(bins, days) for name, bins in zip(ids, tallies, strict=True)}
        for key, tallies in totals.items()
    }
    return [
        Outcome(state, u, state_share * wind_share, unstable[u], spectra.get((state, u), {}))
        for state, state_share in zip(
            STATES, (1 - traffic.busy_share, traffic.busy_share), strict=True
        )
        for u, wind_share in zip(WINDS_MS, wind_shares, strict=True)
    ]


def _daily(bins: Tally, days: float) -> Spectrum:
    cubes = bins.sums[:, 1]
    return spectrum_of(bins.where(np.cumsum(cubes) > _NEGLIGIBLE * cubes.sum())).times(1 / days)
