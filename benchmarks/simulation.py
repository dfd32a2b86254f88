"""`spanwatch simulate` against real time: 16 scenarios of ten minutes, for 68 suspenders.

Run it from the repository's root: python -m benchmarks.simulation
With `wu` after it, it sets an hour of each scenario beside Table 9 of Wu et al. (2019) instead.
"""

import json
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from spanwatch.simulate.demo.layout import FILES, bridge_toml

SIMULATED_S = 16 * 600
TARGET_S = 120
TABLE_9 = {"S2": (12.13, 7183), "S19": (13.14, 11_474), "S36": (14.33, 13_773)}


def measure() -> list[dict]:
    """The whole command, start-up included, with its kernels compiled. `ratio` is to real time."""
    _simulate(1, "--quick")
    rows = []
    for name, flags in (("full coupling", []), ("quick mode", ["--quick"])):
        start_s, before_s = time.perf_counter(), _children_cpu_s()
        result = _simulate(1, *flags)
        took_s = time.perf_counter() - start_s
        rows.append(
            {
                "work": f"16 scenarios of ten minutes, {len(result['suspenders'])} suspenders, {name}",
                "target": SIMULATED_S / TARGET_S,
                "ratio": round(SIMULATED_S / took_s),
                "seconds": round(took_s, 1),
                "cpu_seconds": round(_children_cpu_s() - before_s, 1),
            }
        )
    return rows


def beside_table_9() -> list[dict]:
    ours = _simulate(6)["suspenders"]
    return [
        {
            "suspender": name,
            "range_mpa": round(ours[name]["equivalent_range_mpa"], 2),
            "wu_range_mpa": range_mpa,
            "cycles_per_day": round(ours[name]["cycles_per_day"]),
            "wu_cycles_per_day": cycles,
        }
        for name, (range_mpa, cycles) in TABLE_9.items()
    ]


def _simulate(runs: int, *flags: str) -> dict:
    """The demo's bridge under the paper's loads, with no stress factors and no calibration."""
    text = re.sub(r"(?m)^stress_factor = .*\n", "", bridge_toml())
    text = re.sub(r"(?m)^runs = .*", f"runs = {runs}\ntraffic = '{FILES / 'traffic.toml'}'", text)
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch) / "bridge.toml"
        config.write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "spanwatch", "simulate", "--json", "--config", config]
        return json.loads(
            subprocess.run([*command, *flags], capture_output=True, check=True).stdout
        )


def _children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


if __name__ == "__main__":
    print(json.dumps(beside_table_9() if sys.argv[1:] == ["wu"] else measure(), indent=2))
