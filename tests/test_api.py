import numpy as np
import pandas as pd
import pytest

import spanwatch
from tests.support.bridges import bridge, like, oracle


def test_a_dataframe_and_a_file_go_through_to_the_status(tmp_path):
    bridge(tmp_path)
    values = np.random.default_rng(0).normal(0, 10, 2000).round(2)
    stamps = pd.date_range("2025-03-01", periods=1000, freq="10ms", tz="Europe/Berlin")
    (tmp_path / "later.csv").write_text("G\n" + "\n".join(map(str, values[1000:])))
    site = spanwatch.open_bridge(tmp_path / "bridge.toml")
    assert site.ingest(pd.DataFrame({"G": values[:1000]}, stamps)) == {"G": 1000}
    assert site.ingest(tmp_path / "later.csv", start="2025-03-02", rate_hz=100) == {"G": 1000}
    assert site.status()["suspenders"]["S"]["damage"] is None
    found, expected = site.assess()["suspenders"]["S"], oracle(values)
    assert {key: found[key] for key in expected} == like(expected)
    assert site.status()["suspenders"]["S"] == found
    assert site.status()["sensors"]["G"]["first"] == "2025-02-28T23:00:00Z"


def test_mistakes_raise_one_kind_of_error_that_names_the_cause(tmp_path):
    with pytest.raises(spanwatch.SpanwatchError, match="no such file"):
        spanwatch.open_bridge(tmp_path / "bridge.toml")
    bridge(tmp_path)
    site = spanwatch.open_bridge(tmp_path / "bridge.toml")
    for call, named in (
        (lambda: site.ingest(tmp_path / "absent.csv"), "absent.csv"),
        (lambda: site.ingest(tmp_path, rate=100), "rate_hz"),
        (lambda: site.ingest([1, 2, 3]), "DataFrame"),
        (lambda: spanwatch.reliability_index([np.nan], [1], "dnv:D"), "finite"),
        (lambda: spanwatch.reliability_index([1, 2], [1, 2, 3], "dnv:D"), "as many"),
        (lambda: spanwatch.reliability_index(1, 1, "dnv:D", stres_cov=0.1), "stress_cov"),
    ):
        with pytest.raises(spanwatch.SpanwatchError, match=named):
            call()


def test_one_whole_calculation_needs_no_bridge():
    ranges, cycles = spanwatch.count_cycles([0, 100, 0])
    line = spanwatch.curve("m=3,a=7.99e12")
    assert line.damage(ranges, cycles * 799_000) == pytest.approx(0.1)
    assert spanwatch.reliability_index(100, 799_000, line) == pytest.approx(2.978, abs=1e-3)
    assert spanwatch.reliability_index(100, 799_000, line, stress_cov=0.3) < 2.7


def test_masked_values_are_left_out_of_the_count():
    counted = spanwatch.count_cycles(np.ma.masked_equal([0, 5, -9999, 1, 4], -9999))
    assert [each.tolist() for each in counted] == [[5, 4, 3], [0.5, 0.5, 0.5]]


@pytest.mark.parametrize("values", [[], [np.nan] * 5, [3, 3, 3], np.ma.masked_all(4)])
def test_no_data_is_never_safe(values):
    with pytest.raises(spanwatch.SpanwatchError, match="no data supports"):
        spanwatch.reliability_index(*spanwatch.count_cycles(values), "dnv:D")


@pytest.mark.parametrize(
    "values",
    [
        np.ones((3, 2)),
        pd.DataFrame({"G": [1, 2]}),
        5,
        ["a", "b"],
        [[1], [1, 2]],
        [1j, 2],
        pd.date_range("2025-03-01", periods=3),
    ],
)
def test_what_is_not_one_series_of_numbers_is_refused(values):
    with pytest.raises(spanwatch.SpanwatchError, match="values should be"):
        spanwatch.count_cycles(values)


@pytest.mark.parametrize(
    ("range_mpa", "cycles", "named"),
    [
        ([np.nan, 100], [1, 1e6], "range_mpa should be finite"),
        ([-100], [1], "not negative"),
        ([100], [np.inf], "cycles should be finite"),
        (np.ma.masked_equal([9999, 100], 9999), 1, "masked"),
        ([1, 2], [1, 2, 3], "as many"),
        (pd.DataFrame({"range": [1, 2]}), [1, 2], "one shape"),
    ],
)
def test_damage_and_the_index_refuse_the_same_mistakes(range_mpa, cycles, named):
    line = spanwatch.curve("en1993-1-9:71")
    with pytest.raises(spanwatch.SpanwatchError, match=named):
        line.damage(range_mpa, cycles)
    with pytest.raises(spanwatch.SpanwatchError, match=named):
        spanwatch.reliability_index(range_mpa, cycles, line)


def test_a_curve_refuses_what_is_no_name_or_no_range():
    with pytest.raises(spanwatch.SpanwatchError, match="a name or a dict"):
        spanwatch.curve(71)
    with pytest.raises(spanwatch.SpanwatchError, match="not negative"):
        spanwatch.curve("en1993-1-9:71").life_cycles(-100)


def test_a_folder_opens_its_bridge_and_advice_names_keyword_arguments(tmp_path):
    bridge(tmp_path)
    with pytest.raises(spanwatch.SpanwatchError, match=r"keyword arguments.*rate_hz for --rate"):
        spanwatch.open_bridge(tmp_path).ingest(pd.DataFrame({"G": [1.0, 2.0]}))
