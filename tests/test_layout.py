"""Imports run one way, and the command line starts without the heavy libraries."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import spanwatch
from tests.support.bridges import assessed, signal

PACKAGE = Path(spanwatch.__file__).parent
ORDER = [
    "schemas",
    "fatigue",
    "loads",
    "store",
    "ingest",
    "assess",
    "studies",
    "simulate",
    "web",
    "service",
    "cli",
]
HEAVY = {"numpy", "pandas", "scipy", "numba", "pyarrow", "plotly", "apprise", "influxdb_client"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_folder_has_its_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ORDER)


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    allowed = {*ORDER[: ORDER.index(folder) + 1], "__version__"}
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in (PACKAGE / folder).rglob("*.py")
        for name in imports_of(path)
        if name.startswith("spanwatch.") and name.split(".")[1] not in allowed
    ]
    assert wrong == []


@pytest.mark.parametrize("arguments", [["--help"], ["status"], ["status", "--json"]])
def test_help_and_status_import_nothing_heavy(tmp_path, arguments):
    assessed(tmp_path, signal([0, 5, 0]))
    command = [sys.executable, "-X", "importtime", "-m", "spanwatch", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "spanwatch.cli.app" in loaded
    assert loaded & HEAVY == set()
