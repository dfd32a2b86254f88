"""The service against real time: gauges at 100 Hz by MQTT, stored and assessed.

Run it from the repository's root: python -m benchmarks.stream [GAUGES [SECONDS [ROUNDS]]]

Loggers run on other machines, so publishing is not timed. Each round pauses the service, queues
its data in Mosquitto, and times the service from going on until its status counts every sample.
The first round warms up. Memory is that of the service and its assessing process together.
"""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from spanwatch.schemas.config import load_config
from spanwatch.store.opening import open_archive
from tests.support.live import START_NS, START_S, gauge
from tests.support.servers import Influxd, Mosquitto
from tests.support.service import Service, send

RATE_HZ = 100
ASSESS_EVERY_S = 3  # at ten times real time, twice as often for its data as the default


def measure(gauges: int = 284, seconds: int = 240, rounds: int = 5) -> list[dict]:
    """A row for each archive, and one for one-sample messages. `ratio` is to real time."""
    blocks = f"{gauges} gauges at {RATE_HZ} Hz in one-second blocks"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        embedded = _run(folder / "embedded", "", gauges, seconds, rounds, RATE_HZ)
        with Influxd(folder / "influxd") as server:
            table = f'[influxdb]\nurl = "{server.url}"\ndatabase = "bench"\n'
            influxdb = _run(folder / "influxdb", table, gauges, seconds, rounds, RATE_HZ)
        singles = _run(folder / "singles", "", 30, max(seconds // 16, 1), rounds, 1)
    return [
        {"work": f"{blocks}, embedded", "target": 10, **embedded},
        {"work": f"{blocks}, InfluxDB", "target": 4, **influxdb},
        {"work": "3,000 one-sample messages a second, embedded", "target": 1, **singles},
    ]


def _run(folder: Path, archive: str, gauges: int, seconds: int, rounds: int, block: int) -> dict:
    sensors = "".join(gauge(f"G{number}") for number in range(gauges))
    signal = _signal(seconds * rounds * RATE_HZ)
    per_round = seconds * RATE_HZ
    took_s, cpu_s, memory_mb = [], [], []
    with Mosquitto(folder / "broker") as broker:
        tables = f'{archive}[mqtt]\nurl = "{broker.url}"\n{sensors}'
        with Service(folder, tables, f"assess_every_s = {ASSESS_EVERY_S}") as service:
            process = psutil.Process(service.process.pid)
            for number in range(rounds):
                ticks = range(number * per_round, (number + 1) * per_round, block)
                process.suspend()
                send(broker, _messages(signal, gauges, ticks, block))
                process.resume()
                started, cpu_before_s = time.perf_counter(), _cpu_s(process)
                memory_mb.append(_drain(service, process, gauges * ticks.stop))
                took_s.append(time.perf_counter() - started)
                cpu_s.append((_cpu_s(process) - cpu_before_s) / seconds)
            same = _is_stored(service, signal, gauges - 1)
    typical_s = statistics.median(took_s[1:] or took_s)
    return {
        "beside": "real time",
        "ratio": seconds / typical_s,
        "messages_per_s": gauges * per_round / block / typical_s,
        "cores_at_real_time": dict(zip(("storing", "assessing"), cpu_s[-1].tolist(), strict=True)),
        "memory_mb": memory_mb,
        "same_answer": same,
    }


def _signal(samples: int) -> np.ndarray:
    """Slow load, vibration and noise, to two decimals as a gauge gives them."""
    time_s, noise = np.arange(samples) / RATE_HZ, np.random.default_rng(1).normal(0, 0.3, samples)
    return np.round(20 * np.sin(time_s / 7) ** 8 + 2 * np.sin(time_s * 9) + noise, 2)


def _messages(signal: np.ndarray, gauges: int, ticks: range, block: int) -> Iterator[tuple]:
    for tick in ticks:
        values = signal[tick : tick + block].tolist()
        cells = {"rate_hz": RATE_HZ, "values": values} if block > 1 else {"value": values[0]}
        payload = json.dumps({"time": START_S + tick / RATE_HZ, **cells}).encode()
        yield from ((f"spanwatch/G{number}", payload) for number in range(gauges))


def _drain(service: Service, process: psutil.Process, samples: int) -> int:
    """Waits until so many samples are assessed. Gives the most memory seen meanwhile, in MB."""
    peak = 0
    for _ in range(2400):
        family = [process, *process.children(recursive=True)]
        peak = max(peak, sum(member.memory_info().rss for member in family))
        sensors = json.loads(service.get("/api/status")[1])["sensors"].values()
        if sum(sensor["samples"] for sensor in sensors) >= samples:
            return peak >> 20
        time.sleep(0.5)  # asking more often would slow what is measured
    raise TimeoutError(service.log)


def _cpu_s(process: psutil.Process) -> np.ndarray:
    """Of the service, and of its assessing process."""
    groups = [process], process.children()
    return np.array([sum(sum(member.cpu_times()[:2]) for member in group) for group in groups])


def _is_stored(service: Service, signal: np.ndarray, number: int) -> bool:
    with open_archive(load_config(service.path)) as archive:
        pieces = archive.samples(f"G{number}", (START_NS, START_NS + 10**15))
        return np.array_equal(np.concatenate([piece.values for piece in pieces]), signal)


if __name__ == "__main__":
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))
