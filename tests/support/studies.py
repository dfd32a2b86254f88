"""Runs a study on its shipped example, or on any case, with some keys changed."""

import json
import tomllib

from spanwatch.studies.kinds import example_case
from tests.support.commands import run


def example(kind):
    return tomllib.loads(example_case(kind))


def paper_case(shared, kind):
    return tomllib.loads((shared / "cases" / f"{kind}.toml").read_text(encoding="utf-8"))


def changed(case, **keys):
    """A key given as None is left out."""
    return {key: value for key, value in (case | keys).items() if value is not None}


def run_case(folder, kind, case, *options):
    path = folder / "case.toml"
    lines = [f"{key} = {_toml(value)}\n" for key, value in case.items()]
    path.write_text("".join(lines), encoding="utf-8")
    return run("study", kind, path, *options)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value)
