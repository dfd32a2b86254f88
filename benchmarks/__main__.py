"""Runs the benchmarks that are named, or all, and prints a Markdown table.

Each module has `measure() -> list[dict]`. A row has `work`, `beside`, `ratio`, `target` and
`same_answer`; with `at_most`, a lower ratio is the better one. Its other keys are details.
"""

import importlib
import os
import platform
import sys

NAMES = ("kernel", "files", "influx", "stream", "history", "start", "simulation")
_COLUMNS = ("work", "beside", "ratio", "target", "same_answer", "at_most")


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {min(unknown)}. There are: {', '.join(NAMES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Beside | Ratio | Target | Met | Details |\n" + "| --- " * 6 + "|")
    failures = 0
    for name in names or NAMES:
        for row in importlib.import_module(f"benchmarks.{name}").measure():
            at_most, ratio, target = row.get("at_most"), row["ratio"], row["target"]
            met = ratio <= target if at_most else ratio >= target
            verdict = ("yes" if met else "NO") if row["same_answer"] else "WRONG ANSWER"
            failures += verdict != "yes"
            details = ", ".join(f"{k} {_short(v)}" for k, v in row.items() if k not in _COLUMNS)
            cells = (
                row["work"],
                row["beside"],
                f"{ratio:.3g}",
                f"{'≤' if at_most else '≥'} {target}",
            )
            print(f"| {' | '.join(cells)} | {verdict} | {details} |", flush=True)
    return 1 if failures else 0


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
