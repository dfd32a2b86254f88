import re

import pytest

from spanwatch.studies.kinds import example_case
from tests.support.commands import run
from tests.support.loads import HEADER

NAMES = ("S1", "S2", "S19", "S36")


def column(case, key):
    suspenders = run("study", "scenarios", case, "--json").json["suspenders"]
    return [suspenders[name][key] for name in NAMES]


def test_wus_table_gives_wus_lives(shared):
    case = shared / "cases/scenarios.toml"
    assert column(case, "life_years") == pytest.approx([124, 167, 83, 53], rel=0.02)
    recomputed = {
        "equivalent_range_mpa": ([13.315, 12.123, 13.136, 14.326], 5e-4),
        "cycles_per_day": ([7270, 7175, 11461, 13757], 0.5),
        "beta_design_life": ([3.296, 3.680, 2.755, 2.177], 5e-4),
        "life_years": ([125.4, 168.4, 82.9, 53.2], 0.05),
    }
    for key, (values, margin) in recomputed.items():
        assert column(case, key) == pytest.approx(values, abs=margin)


def test_the_default_weighting_is_miners_rule(shared, tmp_path):
    case = tmp_path / "case.toml"
    case.write_text(f"table = '{shared}/cases/wu-table-8.csv'\ncurve = {{ m = 3, a = 7.99e12 }}")
    assert column(case, "life_years") == pytest.approx([122.0, 161.3, 86.1, 55.5], abs=0.05)


def study(folder, table, case=None, *flags):
    (folder / "responses.csv").write_text(table)
    (folder / "case.toml").write_text(case or example_case("scenarios"))
    return run("study", "scenarios", folder / "case.toml", *flags)


def test_the_example_runs_on_the_table_in_its_comment(tmp_path):
    table = "\n".join(re.findall(r"^#   (.*)", example_case("scenarios"), re.MULTILINE))
    result = study(tmp_path, table)
    assert (result.code, result.err) == (0, "")
    assert "H1" in result.out


def test_probabilities_that_do_not_add_up_are_scaled_with_a_warning(tmp_path):
    result = study(tmp_path, HEADER + "H,free,2,0.5,10,1000\nQ,free,2,1,0,0", None, "--json")
    assert result.json["suspenders"]["H"]["damage_per_year"] == pytest.approx(1e6 * 365 / 8e12)
    assert result.json["suspenders"]["Q"]["equivalent_range_mpa"] is None
    assert "H add up to 0.5" in result.err


@pytest.mark.parametrize(
    ("weighting", "message"), [("cycles", "no histogram"), ("time", "only on a single slope")]
)
def test_equivalent_ranges_are_refused_on_a_curve_with_a_knee(tmp_path, weighting, message):
    case = f'table = "responses.csv"\ncurve = "en1993-1-9:71"\nweighting = "{weighting}"'
    result = study(tmp_path, HEADER + "H,free,2,1,10,1000", case)
    assert result.code == 2 and message in result.err
