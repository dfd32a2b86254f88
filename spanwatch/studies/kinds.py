"""The kinds of study, and how one is run.

The kind `a-b` is the module or package `studies.a_b`, with a model `Case` of its TOML file and a
function `study(case, context) -> Result`. Its commented example is `studies/examples/a-b.toml`.
"""

import importlib
from importlib import resources
from pathlib import Path

from spanwatch.schemas.errors import UsageError, did_you_mean
from spanwatch.schemas.model import load_model
from spanwatch.studies.context import Context
from spanwatch.studies.result import Result

KINDS = ("scenarios", "wind-cycles", "movable-bridge", "overturning", "vortex")


def run_study(kind: str, case_path: Path, context: Context) -> Result:
    """Reads a case and works it out. Raises UsageError with the file and the key at fault."""
    module = importlib.import_module(f"{__package__}.{_known(kind).replace('-', '_')}")
    result: Result = module.study(load_model(module.Case, case_path), context)
    return result


def example_case(kind: str) -> str:
    """A commented case to start from."""
    example = resources.files(__package__) / "examples" / f"{_known(kind)}.toml"
    return example.read_text(encoding="utf-8")


def _known(kind: str) -> str:
    if kind not in KINDS:
        offer = did_you_mean(kind, KINDS) or f" The kinds are: {', '.join(KINDS)}."
        raise UsageError(f"There is no study '{kind}'.{offer}")
    return kind
