"""Timing, and the signal that the benchmarks share."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# A small process in between: a child inherits the memory peak of the process that starts it.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[2:], check=True)
seconds = time.perf_counter() - started
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], "w"))
"""
SPANWATCH = str(Path(sys.executable).with_name("spanwatch"))


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float
    output: str


def run(*command: object, folder: Path | None = None) -> Run:
    """A whole process, from its start to its end."""
    with tempfile.NamedTemporaryFile("r") as report:
        words = [sys.executable, "-c", _LAUNCHER, report.name, *map(str, command)]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        seconds, peak = map(float, report.read().split())
    return Run(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout)


def best_of(times: int, work: Callable[[], object]) -> float:
    """Seconds."""
    took = []
    for _ in range(times):
        started = time.perf_counter()
        work()
        took.append(time.perf_counter() - started)
    return min(took)


def bridge_like(samples: int, seed: int = 0) -> np.ndarray:
    """A simulated gauge at 100 Hz, in MPa to two decimals: lorries, vibration and noise."""
    random, time_s = np.random.default_rng(seed), np.arange(samples) / 100
    knots = np.arange(0, time_s[-1] + 2)
    lorries = (random.random(len(knots)) < 0.1) * random.gamma(3, 5, len(knots))
    vibration = 1.5 * np.sin(time_s / 9) * np.sin(2 * np.pi * 2.3 * time_s)
    noise = random.normal(0, 0.1, samples)
    return (400 + np.interp(time_s, knots, lorries) + vibration + noise).round(2)
