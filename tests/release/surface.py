"""Every name that a user's program or file may rely on, one a line, read from the product.

    python -m tests.release.surface

adds the new ones to surface.txt. It never takes one out.
"""

import importlib
import inspect
import re
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import typer.main
from pydantic import TypeAdapter

import spanwatch
from spanwatch.assess.alerts.rules import RULES
from spanwatch.cli.app import build
from spanwatch.fatigue.catalogue import CATALOGUE
from spanwatch.schemas.config import load_config
from spanwatch.schemas.json_schemas import json_schema
from spanwatch.schemas.status import CAVEATS
from spanwatch.schemas.units import FACTORS
from spanwatch.service.crew import Crew
from spanwatch.service.routes import respond
from spanwatch.simulate.modes_file import ModesFile
from spanwatch.simulate.run import Result as Simulated
from spanwatch.simulate.traffic_sources import TrafficFile
from spanwatch.studies.kinds import KINDS, example_case
from tests.release.sample import STORES
from tests.support.commands import run
from tests.web.grafana.test_schema import documented

RELEASED = Path(__file__).with_name("surface.txt")
ROOT = Path(spanwatch.__file__).parents[1]
_COMMANDS = (
    "count inbox/late.csv --scale 1",
    "init inbox/late.csv --config drafted.toml",
    "check",
    "ingest inbox/late.csv",
    "audit",
    "export LC -o exported.csv",
    "report -o report.html",
    "backup copy",
)
# The keys of these objects are the user's own names.
_BY_NAME = {"channels", "sensors", "suspenders", "checks", "records"}


def surface():
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(STORES / "format-1" / "embedded", Path(scratch, "bridge"))
        with chdir(folder):
            return {
                *_python(),
                *_commands(),
                *_keys(),
                *_words(),
                *_results(),
                *_http(),
                *_influx(),
            }


def _python():
    curve = spanwatch.curve("dnv:D")
    owners = {"spanwatch": spanwatch, "Bridge": spanwatch.Bridge, "curve": curve}
    members = {
        "spanwatch": spanwatch.__all__,
        "Bridge": [name for name in vars(spanwatch.Bridge) if not name.startswith("_")],
        "curve": ["name", "edition", "damage", "life_cycles"],
    }
    for owner, names in members.items():
        for name in names:
            yield f"python {owner}.{name}"
            if inspect.isroutine(member := getattr(owners[owner], name)):
                for place, each in enumerate(inspect.signature(member).parameters.values()):
                    by_place = f" at {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)
                    yield f"python {owner}.{name}({each.name}{by_place})"


def _commands():
    for name, command in typer.main.get_command(build()).commands.items():
        yield f"command {name}"
        yield from (f"command {name} {word}" for each in command.params for word in each.opts)
    sources = "".join(path.read_text() for path in (ROOT / "spanwatch").rglob("*.py"))
    yield from (f"environment {name}" for name in re.findall(r'"(SPANWATCH_[A-Z_]+)"', sources))


def _keys():
    schemas = {name: json_schema(name) for name in ("config", "payload", "status")}
    models = {"modes": ModesFile, "traffic": TrafficFile, "json simulate": Simulated}
    for kind in KINDS:
        module = importlib.import_module(f"spanwatch.studies.{kind.replace('-', '_')}")
        models[f"case {kind}"] = module.Case
    schemas |= {name: TypeAdapter(model).json_schema() for name, model in models.items()}
    for name, schema in schemas.items():
        yield from (f"{name} {path}" for path in _schema_paths(schema, schema.get("$defs"), ""))


def _schema_paths(node, definitions, path):
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    yield from (f"{path} = {value}" for value in node.get("enum", ()))
    for key, child in node.get("properties", {}).items():
        yield (inner := f"{path}.{key}".lstrip("."))
        yield from _schema_paths(child, definitions, inner)
    members = [node.get("items"), node.get("additionalProperties")]
    for child in (*members, *node.get("anyOf", ()), *node.get("oneOf", ())):
        if isinstance(child, dict):
            yield from _schema_paths(child, definitions, path)


def _words():
    for what, names in (("curve", CATALOGUE), ("caveat", CAVEATS), ("alert", RULES)):
        yield from (f"{what} {name}" for name in names)
    yield from (f"unit {kind} {unit}" for kind, units in FACTORS.items() for unit in units)


def _results():
    for command in _COMMANDS:
        document = run(*command.split(), "--json").json
        yield from (f"json {command.split()[0]} {path}" for path in _paths(document, ""))
    for kind in KINDS:
        Path("case.toml").write_text(example_case(kind))
        shutil.copy("scenarios.csv", "responses.csv")
        document = run("study", kind, "case.toml", "--json").json
        yield from (f"json study {kind} {path}" for path in _paths(document, ""))


def _paths(value, path):
    if isinstance(value, dict) and path.rpartition(".")[2] in _BY_NAME:
        yield from (each for child in value.values() for each in _paths(child, f"{path}.*"))
    elif isinstance(value, dict):
        for key, child in value.items():
            yield (inner := f"{path}.{key}".lstrip("."))
            yield from _paths(child, inner)
    elif isinstance(value, list):
        yield from (each for child in value for each in _paths(child, f"{path}[]"))


def _http():
    crew = Crew(lambda: load_config(Path("bridge.toml")))
    answers = {
        path: respond(crew, path, {}) for path in ("/", "/api/status", "/healthz", "/metrics")
    }
    yield from (f"route {path}" for path, answer in answers.items() if answer.status != 404)
    metrics = answers["/metrics"].body.decode()
    yield from (f"metric {name}" for name in re.findall(r"(?m)^# TYPE (\S+)", metrics))


def _influx():
    """From the manual, which another test holds to what a real server is sent."""
    for measurement, columns in documented().items():
        yield from (f"influxdb {measurement} {name} {kind}" for name, kind in columns.items())


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    names = surface() | (released() if RELEASED.exists() else set())
    RELEASED.write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")
