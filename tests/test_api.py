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
