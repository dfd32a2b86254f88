"""`--help`, and `status` of the demo bridge, beside importing pandas."""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.common import SPANWATCH, run


def measure() -> list[dict]:
    commands = [
        (sys.executable, "-c", "import pandas"),
        (SPANWATCH, "--help"),
        (SPANWATCH, "status"),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "demo")
        demo = json.loads(run(SPANWATCH, "demo", "--dir", folder, "--json").output)
        rounds = [[run(*command, folder=folder) for command in commands] for _ in range(11)]
    pandas_s, *ours_s = (min(each.seconds for each in runs) for runs in zip(*rounds, strict=True))
    expected = (["assess", "status"], demo["suspenders"])
    return [
        {
            "work": f"`{command[1]}`",
            "beside": "importing pandas",
            "ratio": seconds / pandas_s,
            "target": 1,
            "at_most": True,
            "same_answer": all(word in done.output for word in words),
            "seconds": seconds,
        }
        for command, seconds, done, words in zip(
            commands[1:], ours_s, rounds[-1][1:], expected, strict=True
        )
    ]
