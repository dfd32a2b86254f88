"""The rod's response and damage at each mean speed, over several simulated winds."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.schemas.arrays import Floats
from spanwatch.schemas.progress import Progress
from spanwatch.studies.vortex.case import Case
from spanwatch.studies.vortex.gusts import Gusts
from spanwatch.studies.vortex.rod import simulate_rod

_ENVELOPE_POINTS = 200
_STEPS_IN_MEMORY = 1 << 24  # over all threads


@dataclass(frozen=True, eq=False)
class Response:
    speed_ms: float
    rms_mm: float
    peak_mm: float
    """The mean of each run's largest deflection."""
    lock_in_share: float
    damage: float
    """The mean of Miner's sum in one run, at the rate after its settling time."""
    envelope_mm: Floats
    """The first run's largest deflection in each of equal parts of its time."""


def responses(case: Case, speeds_ms: Sequence[float], progress: Progress) -> list[Response]:
    threads = min(os.cpu_count() or 1, 8, max(_STEPS_IN_MEMORY // case.steps, 1))
    found: list[Response] = []
    progress("Simulating the rod", 0, len(speeds_ms))
    with ThreadPoolExecutor(threads) as pool:
        for response in pool.map(lambda speed_ms: response_at(case, speed_ms), speeds_ms):
            found.append(response)
            progress("Simulating the rod", len(found), len(speeds_ms))
    return found


def response_at(case: Case, speed_ms: float) -> Response:
    """Every speed draws the same random numbers, so a row does not depend on the other rows."""
    from scipy.fft import next_fast_len

    steps = next_fast_len(case.steps, real=True)
    step_s = case.run_s / steps
    settled = round(case.left_out_s / step_s)
    gusts = Gusts(speed_ms, case.turbulence_intensity, steps, step_s)
    rng, detail = np.random.default_rng(case.seed), curve(case.curve)
    parts = np.linspace(0, steps, _ENVELOPE_POINTS, endpoint=False, dtype=np.int64)
    runs, envelopes = [], []
    for _ in range(case.realisations):
        motion = simulate_rod(case, gusts.draw(rng), step_s)
        ranges_mm, cycles = count_cycles(motion.deflection_mm[settled:])
        damage = detail.damage(ranges_mm * case.mpa_per_mm, cycles) * steps / (steps - settled)
        envelopes.append(np.maximum.reduceat(np.abs(motion.deflection_mm), parts))
        runs.append((motion.mean_square_mm2, envelopes[-1].max(), motion.lock_in_share, damage))
    mean_square, peak_mm, lock_in_share, damage = map(float, np.mean(runs, axis=0))
    return Response(speed_ms, math.sqrt(mean_square), peak_mm, lock_in_share, damage, envelopes[0])
