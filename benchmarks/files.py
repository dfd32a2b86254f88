"""Whole processes on a CSV of 32 million samples, beside a script with pandas and rainflow.

The file is eight gauges at 100 Hz with ISO stamps. The one ten times as large needs 8 GB of
scratch space.
"""

import json
import math
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.common import SPANWATCH, Run, bridge_like, run

GAUGES = [f"G{number}" for number in range(1, 9)]
ROWS = 4_000_000
CURVE = "m=3,a=7.99e12"
SCRIPT = """
import json, sys, pandas, rainflow
table = pandas.read_csv(sys.argv[1]).drop(columns="time", errors="ignore")
print(json.dumps({
    name: sum(n * r**3 for r, n in rainflow.count_cycles(table[name].tolist())) / 7.99e12
    for name in table
}))
"""


def measure() -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write(folder / "small.csv", 1000)
        _count(folder / "small.csv"), _assess(folder, "small.csv")  # numba compiles once
        plain, stamped = _write(folder / "plain.csv", ROWS, False), _write(folder / "a.csv", ROWS)
        rows = []
        for work, target, path, ours in (
            ("`count`, 32 million samples", 4, plain, lambda: _count(plain)),
            ("`count`, the same with time stamps", 4, stamped, lambda: _count(stamped)),
            ("`ingest` and `assess` of it, embedded", 2, stamped, lambda: _assess(folder, "a.csv")),
        ):
            peer = run(sys.executable, "-c", SCRIPT, path)
            runs, damage = min((ours() for _ in range(2)), key=lambda each: _seconds(each[0]))
            expected = json.loads(peer.output)
            rows.append(
                {
                    "work": work,
                    "beside": "pandas and rainflow",
                    "ratio": peer.seconds / _seconds(runs),
                    "target": target,
                    "same_answer": all(math.isclose(damage[g], expected[g]) for g in GAUGES),
                    "seconds": [round(each.seconds, 2) for each in runs],
                    "peer seconds": peer.seconds,
                    "peer MB": peer.peak_mb,
                }
            )
        return [*rows, _size(folder, stamped, rows[-1]["same_answer"]), *_memory(folder, stamped)]


def _seconds(runs: list[Run]) -> float:
    return sum(each.seconds for each in runs)


def _write(path: Path, rows: int, stamps: bool = True) -> Path:
    with path.open("wb") as file:
        file.write((",".join(["time"] * stamps + GAUGES) + "\n").encode())
        for start in range(0, rows, ROWS):
            size = min(rows - start, ROWS)
            ticks = np.datetime64("2025-03-01", "ms") + (start + np.arange(size)) * 10
            columns = {name: bridge_like(size, start + n) for n, name in enumerate(GAUGES)}
            table = pa.table(({"time": ticks} if stamps else {}) | columns)
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))
    return path


def _count(path: Path) -> tuple[list[Run], dict]:
    done = run(SPANWATCH, "count", path, "--scale", 1, "--curve", CURVE, "--json")
    channels = json.loads(done.output)["channels"]
    return [done], {name: channel["damage"] for name, channel in channels.items()}


def _assess(folder: Path, name: str) -> tuple[list[Run], dict]:
    shutil.rmtree(folder / "data", ignore_errors=True)
    tables = (
        f'[[sensor]]\nid = "{g}"\nkind = "stress"\nunit = "MPa"\n'
        f'[[suspender]]\nid = "{g}"\nsensor = "{g}"\ncurve = "{CURVE}"\n'
        for g in GAUGES
    )
    (folder / "bridge.toml").write_text('[bridge]\nname = "Benchmark"\n' + "".join(tables))
    runs = [
        run(SPANWATCH, *words, "--json", folder=folder) for words in (["ingest", name], ["assess"])
    ]
    suspenders = json.loads(runs[1].output)["suspenders"]
    return runs, {gauge: each["damage_measured"] for gauge, each in suspenders.items()}


def _size(folder: Path, source: Path, same_answer: bool) -> dict:
    samples = ROWS * len(GAUGES)
    return {
        "work": "Embedded archive, bytes a sample",
        "beside": "one byte",
        "ratio": sum(file.stat().st_size for file in folder.glob("data/archive*")) / samples,
        "target": 4,
        "at_most": True,
        "same_answer": same_answer,
        "the CSV's": source.stat().st_size / samples,
        "the ledger's": sum(file.stat().st_size for file in folder.glob("data/ledger*")) / samples,
    }


def _memory(folder: Path, usual: Path) -> list[dict]:
    peaks = []
    for path in (usual, _write(folder / "large.csv", 10 * ROWS)):
        (counted, by_count), (stored, by_store) = _count(path), _assess(folder, path.name)
        peaks.append([each.peak_mb for each in (*counted, *stored)])
    return [
        {
            "work": f"Peak memory of `{command}`, a file ten times as large",
            "beside": "the usual file",
            "ratio": large / small,
            "target": 1.1,
            "at_most": True,
            "same_answer": all(math.isclose(by_count[g], by_store[g]) for g in GAUGES),
            "MB": [round(small), round(large)],
        }
        for command, small, large in zip(("count", "ingest", "assess"), *peaks, strict=True)
    ]
