"""The rainflow kernel on one thread, beside the other Python counters.

The train passage is measured too where the outside files lie beside the checkout.
"""

import os
from pathlib import Path

os.environ["RAYON_NUM_THREADS"] = "1"  # typhoon would else take every core

import fatpack
import numpy as np
import rainflow
import rfcnt
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from benchmarks.common import best_of, bridge_like
from spanwatch.fatigue.rainflow import close_cycles, half_cycles

SAMPLES = 4_000_000
TRAIN = Path(__file__).resolve().parents[2] / "shared/data/strain/lerelva-train.txt"


def measure() -> list[dict]:
    signals = {
        "noise": np.random.default_rng(0).normal(0, 10, SAMPLES),
        "a bridge-like signal": bridge_like(SAMPLES),
    }
    if TRAIN.exists():
        signals["a real train passage"] = np.resize(np.loadtxt(TRAIN)[:, 1] * 210_000, SAMPLES)
    return [_row(name, signal) for name, signal in signals.items()]


def _pylife(signal: np.ndarray) -> FourPointDetector:
    return FourPointDetector(recorder=LoopValueRecorder()).process(signal)


def _row(name: str, signal: np.ndarray) -> dict:
    single, short = signal.astype(np.float32), signal[: SAMPLES // 10]
    width = np.ptp(short) / 1000
    counters = {
        "spanwatch": (signal, 7, lambda: close_cycles(signal)),
        "pyLife": (signal, 7, lambda: _pylife(signal)),
        "typhoon": (signal, 7, lambda: typhoon.rainflow(single, None, 0.0)),
        "typhoon, binned": (signal, 7, lambda: typhoon.rainflow(single, None, 10 * width)),
        "rfcnt": (short, 2, lambda: _rfcnt(short, width)),
        "fatpack": (short, 2, lambda: fatpack.find_rainflow_ranges(short, k=2**16)),
        "rainflow": (short, 2, lambda: rainflow.count_cycles(short.tolist())),
    }
    rates = {key: len(given) / best_of(n, work) / 1e6 for key, (given, n, work) in counters.items()}
    peer = max(("pyLife", "typhoon", "typhoon, binned"), key=rates.get)
    return {
        "work": f"Rainflow kernel on {name}",
        "beside": peer,
        "ratio": rates["spanwatch"] / rates[peer],
        "target": 2,
        "same_answer": _same_as_pylife(signal),
        "million samples a second": {key: round(rate, 1) for key, rate in rates.items()},
    }


def _rfcnt(signal: np.ndarray, width: float) -> object:
    offset = signal.min() - width
    return rfcnt.rfc(
        signal, class_width=width, class_count=1003, class_offset=offset, spread_damage=-1
    )


def _same_as_pylife(signal: np.ndarray) -> bool:
    theirs, (closed, residue) = _pylife(signal), close_cycles(signal)
    loops = np.abs(np.subtract(theirs.recorder.values_from, theirs.recorder.values_to))
    sums = [
        np.sum(full**3) + np.sum(half_cycles(np.asarray(rest)) ** 3) / 2
        for full, rest in ((closed, residue), (loops, theirs.residuals))
    ]
    return bool(np.isclose(*sums, rtol=1e-9, atol=0))
