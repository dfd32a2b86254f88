import subprocess
import sys

import numpy as np
import pytest
import rainflow

from spanwatch.ingest.formats import delimited
from tests.support.commands import run
from tests.support.files import write


@pytest.fixture
def count(tmp_path):
    return lambda content, *flags: run("count", write(tmp_path / "data.csv", content), *flags)


def figures(result, *keys):
    [channel] = result.json["channels"].values()
    return [channel[key] for key in keys]


@pytest.mark.parametrize(
    ("values", "ranges"),
    [
        ("-2 1 -3 5 -1 3 -4 4 -2", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ("0 50 20 80 10 30", {30: 1, 80: 0.5, 70: 0.5, 20: 0.5}),
        ("0 200 0 200 0", {200: 2}),
        ("1 2 3", {2: 0.5}),
        ("5 5 5", {}),
        ("0,5 2,05 1", {1.55: 0.5, 1.05: 0.5}),
    ],
)
@pytest.mark.parametrize("header", ["", "stress\n"])
def test_a_bare_column_is_counted(count, header, values, ranges):
    result = count(header + values.replace(" ", "\n"), "--json")
    damage = sum(cycles * size**3 for size, cycles in ranges.items()) / 7.99e12
    expected = [len(values.split()), sum(ranges.values()), max(ranges, default=0), damage]
    found = figures(result, "samples", "cycles", "max_range_mpa", "damage")
    assert found == pytest.approx(expected, rel=1e-12, abs=0)
    assert "taken as MPa" in result.err


@pytest.mark.parametrize("gap", ["", "NaN", '""', "fault"])
def test_a_gap_is_left_out_and_counted(count, gap):
    result = count(f"stress\n400\n410\n{gap}\n405\n400\n\n", "--json")
    assert figures(result, "samples", "rejected", "max_range_mpa") == [4, 1, 10]


def test_a_range_is_not_taken_for_an_amplitude(count):
    result = count("0\n100\n" * 1_000_000 + "0\n", "--curve", "en1993-1-9:71", "--json")
    assert figures(result, "damage") == pytest.approx([1.397], abs=5e-4)


def test_blocks_join_into_one_pass(count, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 300)
    values = np.random.default_rng(0).integers(-50, 50, 3000).cumsum()
    kept = [(size, n) for size, n in rainflow.count_cycles(values * 0.5) if size >= 4]
    result = count("\n".join(map(str, values)), "--scale", 0.5, "--cutoff", 4, "--json")
    cycles, moment = sum(n for _, n in kept), sum(n * size**3 for size, n in kept)
    expected = [cycles, (moment / cycles) ** (1 / 3), moment / 7.99e12]
    assert figures(result, "cycles", "equivalent_range_mpa", "damage") == pytest.approx(
        expected, rel=1e-12, abs=0
    )


def test_signals_are_every_column_but_time_and_record(count):
    content = "Time (s),RECORD,SG1 [ue],F [kN],note\n0,1,0,5,a\n0.1,2,100,6,b\n"
    result = count(content, "--json")
    channels = result.json["channels"]
    assert list(channels) == ["SG1 [ue]", "F [kN]"]
    assert [each["max_range_mpa"] for each in channels.values()] == [21, None]
    assert "210000 MPa was assumed" in result.err and "need --scale" in result.err
    chosen = count(content, "--column", "sg1", "--column", "4", "--scale", 2, "--json")
    assert list(chosen.json["channels"]) == ["sg1", "4"]


def test_a_long_file_has_a_channel_for_each_sensor(count):
    content = "time,sensor,value\n0,A,0\n0,B,0\n1,A,5\n1,B,7\n"
    channels = count(content, "--json").json["channels"]
    assert {name: each["max_range_mpa"] for name, each in channels.items()} == {"A": 5, "B": 7}
    assert figures(count(content, "--column", "B", "--json"), "max_range_mpa") == [7]


@pytest.mark.parametrize(
    ("rows", "expected", "note"),
    [
        ("0,0 2,20 1,10 3,30", [4, 0.5], "were sorted"),
        ("0,0 1,10 2,0 1,10 2,0 3,-5", [4, 1], "taken once"),
        ("0,0 1,10 2,0 0,1 1,11 2,1", [6, 2], "in the file's own order"),
        ("0,10 0,50 0,10 1,10 1,10 1,10", [6, 1], "spread evenly"),
        ("03/04/2024,0 04/04/2024,10", [2, 0.5], ""),
        ("dawn,0 noon,10", [2, 0.5], ""),
    ],
)
def test_rows_are_put_in_order_or_their_disorder_is_named(count, rows, expected, note):
    result = count("time,x\n" + rows.replace(" ", "\n"), "--scale", 1, "--json")
    assert figures(result, "samples", "cycles") == expected
    assert note in result.err


def test_the_table_shows_the_edition_and_the_threshold(count):
    shown = count("x\n0\n100\n", "--unit", "ue", "--modulus", 200000, "--curve", "aashto:C").out
    assert "AASHTO LRFD" in shown and "Check it against your code" in shown
    assert "Below 68.9 MPa" in shown and "20.00" in shown and "yes" in shown


@pytest.mark.parametrize(
    ("content", "flags", "code", "cause"),
    [
        ("strain\n1\n", "--column strian", 1, "Did you mean 'strain'?"),
        ("a [MPa]\n1\n", "--unit ksi", 1, "but --unit says ksi"),
        ("a,b\n1,x\n2,y\n", "--column b", 1, "has no numbers"),
        ("12,5\n3,25\n7,5\n", "", 1, "one number or two"),
        ("1\n", "--unit kN", 2, "--scale"),
        ("1\n", "--modulus 210000", 2, "--unit microstrain"),
        ("1\n", "--unit ue --modulus 210", 2, "is in MPa"),
        ("1\n", "--scale 1 --unit MPa", 2, "either"),
        ("1\n", "--scale nan", 2, "--scale"),
        ("1\n", "--cutoff -1", 2, "--cutoff"),
        ("1\n", "--curve dnv:Z", 2, "dnv has"),
    ],
)
def test_a_mistake_is_explained(count, content, flags, code, cause):
    result = count(content, *flags.split())
    assert result.code == code
    assert cause in result.err


def test_a_clean_file_is_counted_without_pandas(tmp_path):
    path = write(tmp_path / "a.csv", "time,x\n2024-03-14T08:00:00Z,1\n2024-03-14T08:00:01Z,\n")
    script = (
        "import pathlib, sys; from spanwatch.assess.counting import count_file;"
        "count_file(pathlib.Path(sys.argv[1])); sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 0
