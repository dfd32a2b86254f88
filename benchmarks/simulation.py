"""`spanwatch simulate` against real time: 16 scenarios of ten minutes, for 68 suspenders.

`python -m benchmarks.simulation` sets an hour of each scenario beside Table 9 of Wu et al. (2019).
"""

import json
import re
import tempfile
from pathlib import Path

from benchmarks.common import SPANWATCH, Run, run
from spanwatch.simulate.demo.layout import FILES, bridge_toml

SIMULATED_S = 16 * 600
TARGET_S = 120
TABLE_9 = {"S2": (12.13, 7183), "S19": (13.14, 11_474), "S36": (14.33, 13_773)}


def measure() -> list[dict]:
    """The whole command, with its kernels compiled. The answer is that of an earlier run."""
    rows = []
    for name, flags in (("full coupling", []), ("quick mode", ["--quick"])):
        _, first = _simulate(1, *flags)
        done, second = _simulate(1, *flags)
        rows.append(
            {
                "work": f"16 scenarios of ten minutes, {len(second)} suspenders, {name}",
                "beside": "real time",
                "ratio": SIMULATED_S / done.seconds,
                "target": SIMULATED_S / TARGET_S,
                "same_answer": first == second,
                "seconds": done.seconds,
                "MB": done.peak_mb,
            }
        )
    return rows


def beside_table_9() -> list[dict]:
    _, ours = _simulate(6)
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


def _simulate(runs: int, *flags: str) -> tuple[Run, dict]:
    """The demo's bridge under the paper's loads, with no stress factors and no calibration."""
    text = re.sub(r"(?m)^stress_factor = .*\n", "", bridge_toml())
    text = re.sub(r"(?m)^runs = .*", f"runs = {runs}\ntraffic = '{FILES / 'traffic.toml'}'", text)
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch) / "bridge.toml"
        config.write_text(text, encoding="utf-8")
        done = run(SPANWATCH, "simulate", "--json", "--config", config, *flags)
    return done, json.loads(done.output)["suspenders"]


if __name__ == "__main__":
    print(json.dumps(beside_table_9(), indent=2))
