import pytest

from spanwatch.studies.kinds import KINDS
from tests.support.commands import run


@pytest.mark.parametrize("kind", ["wind-cycles", "movable-bridge", "overturning", "vortex"])
def test_the_printed_example_runs_as_it_is(tmp_path, kind):
    case = tmp_path / "case.toml"
    case.write_text(run("study", kind, "--example").out, encoding="utf-8")
    result = run("study", kind, case)
    assert (result.code, result.err) == (0, "")
    assert result.out.splitlines()[0].endswith(".")


def test_the_help_names_every_kind():
    text = run("study", "--help").out.replace("-\n", "-")
    assert all(kind in "".join(text.split()) for kind in KINDS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["vortx"], "Did you mean 'vortex'?"),
        (["vortex"], "spanwatch study vortex --example"),
        (["vortex", "nowhere.toml"], "nowhere.toml: cannot be read"),
        (["vortex", "case.toml", "--example"], "only prints a case"),
    ],
)
def test_wrong_usage_says_what_to_do(arguments, message):
    result = run("study", *arguments)
    assert result.code == 2
    assert message in result.err
