"""The manual's commands run, its examples load, and its links lead somewhere."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

from spanwatch.schemas.config import Config
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.model import validate
from spanwatch.simulate.demo.folder import write_logger_file
from spanwatch.simulate.modes_file import ModesFile
from spanwatch.simulate.traffic_sources import TrafficFile
from spanwatch.studies import scenarios
from tests.release.surface import ROOT, released
from tests.support.bridges import T0
from tests.support.commands import run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")


def blocks(page, *languages):
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [text for language, text in found if language in languages]


def pages_with(*languages):
    pages = [page for page in PAGES if not languages or blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def run_line(line):
    words = shlex.split(line, comments=True)
    words, output = (words[:-2], words[-1]) if ">" in words else (words, None)
    result = run(*words[1:])
    assert result.code == 0, f"{line}\n{result.err}"
    if output:
        Path(output).write_text(result.out, encoding="utf-8")


@pages_with("sh", "python")
def test_the_commands_and_programs_run(page, tmp_path, monkeypatch):
    """Commands that need a server or run for ever stand in `text` blocks."""
    monkeypatch.chdir(tmp_path)
    write_logger_file(tmp_path / "logger.csv", T0)
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    lines = [line for line in lines if line.startswith("spanwatch ")]
    if not any(line.startswith(("spanwatch init", "spanwatch study")) for line in lines):
        lines[:0] = "spanwatch init logger.csv", "spanwatch ingest logger.csv", "spanwatch assess"
    for line in lines:
        run_line(line)
    for program in blocks(page, "python"):
        exec(program, {})


@pages_with()
def test_every_command_and_flag_that_is_named_exists(page):
    text, names = page.read_text(encoding="utf-8"), released()
    for command, rest in re.findall(r"(?m)(?:^ *|`)spanwatch ([a-z-]+)([^`#\n]*)", text):
        if f"command {command}" in names:
            flags = set(re.findall(r"(?<= )--?[a-z][\w-]*", rest)) - {"--help"}
            assert {f"command {command} {flag}" for flag in flags} <= names


@pages_with("toml")
def test_the_toml_examples_load(page):
    for block in blocks(page, "toml"):
        table, refusals = tomllib.loads(block), []
        for model in (Config, scenarios.Case, ModesFile, TrafficFile):
            try:
                validate(model, completed(table) if model is Config else table, model.__name__)
                break
            except UsageError as refusal:
                refusals.append(str(refusal))
        else:
            pytest.fail("\n".join([block, *refusals]))


def completed(table):
    """A part of a bridge.toml, with the name and the sensors that it takes for granted."""
    sensors = table.get("sensor", [])
    named = {each["sensor"] for each in table.get("suspender", []) if "sensor" in each}
    absent = named - {sensor["id"] for sensor in sensors}
    sensors = [*sensors, *({"id": name, "kind": "stress", "unit": "MPa"} for name in absent)]
    return {"bridge": {"name": "Example"}, **table, "sensor": sensors}


@pages_with()
def test_the_links_lead_somewhere(page):
    prose = _BLOCK.sub("", page.read_text(encoding="utf-8"))
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8"))
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_every_command_key_and_field_is_in_the_manual():
    manual = set(re.findall(r"[\w-]+", "".join(p.read_text(encoding="utf-8") for p in PAGES)))
    kinds = ("command", "config", "case", "modes", "traffic", "caveat", "alert", "environment")
    names = {
        name: name.split()[1] if name.startswith("command") else re.split(r"[ .]", name)[-1]
        for name in released()
        if name.split()[0] in kinds and " = " not in name
    }
    assert sorted(name for name, word in names.items() if word not in manual) == []


@pytest.mark.parametrize("name", ["config", "payload", "status"])
def test_the_published_schemas_are_the_codes(name):
    published = json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text(encoding="utf-8"))
    assert published == run("schema", name).json, "run `make generated`"
