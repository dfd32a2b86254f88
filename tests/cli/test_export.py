"""What `export` replaces, and that what it writes goes back to its own sensor alone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spanwatch
from spanwatch.schemas.batches import Counts
from tests.support.bridges import T0, bridge, signal, store
from tests.support.commands import run

SUFFIXES = pytest.mark.parametrize("suffix", ["csv", "parquet"])
STAMPS = pd.date_range("2025-03-01", periods=3, freq="s", tz="UTC")


@pytest.fixture(autouse=True)
def _in_the_bridges_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def other(column, name="H"):
    return f'[[sensor]]\nid = "{name}"\nkind = "stress"\nunit = "MPa"\ncolumn = {column}\n'


def fed(*arguments):
    sensors = run("ingest", *arguments, "--json").json["files"][0]["sensors"]
    return {name: each["records"] for name, each in sensors.items()}


@SUFFIXES
def test_only_an_earlier_export_or_an_empty_file_is_replaced(tmp_path, suffix):
    store(bridge(tmp_path, more=other('"H"')), signal([1, 2, 3]))
    path = Path(f"out.{suffix}")
    path.touch()
    assert [run("export", name, "-o", path).code for name in "GGHG"] == [0] * 4
    getattr(pd.DataFrame({"time": STAMPS, "G": 7}), f"to_{suffix}")(path, index=False)
    for raw in (path.read_bytes(), b"\xff notes"):
        path.write_bytes(raw)
        result = run("export", "G", "-o", path)
        assert (result.code, "not an earlier export" in result.err) == (1, True)
        assert path.read_bytes() == raw


def test_a_suspender_is_told_its_sensor(tmp_path):
    bridge(tmp_path)
    assert "'S' is a suspender. Export its sensor, 'G'" in run("export", "S", "-o", "s.csv").err


@SUFFIXES
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("2", "2"), ('"2"', "3"), ('"X"', '"Y"'), ('"X"', '"x [MPa]"'), ('"G"', '"G"'), ('"H"', "2")],
)
def test_an_export_feeds_its_own_sensor_alone(tmp_path, suffix, ours, theirs):
    store(bridge(tmp_path, sensor=f"column = {ours}", more=other(theirs)), signal([1, 2, 3]))
    run("export", "G", "-o", f"g.{suffix}")
    assert fed(f"g.{suffix}") == {"G": 3}


@SUFFIXES
def test_wind_and_traffic_with_numbered_or_class_columns_read_back(tmp_path, suffix):
    loads = (
        '[[sensor]]\nid = "A"\nkind = "wind"\n[[sensor]]\nid = "B"\nkind = "wind"\n'
        'columns = { speed = 2 }\n[[sensor]]\nid = "C"\nkind = "traffic"\n'
        'class_columns = { car = "Cars" }'
    )
    lane, car = np.array([""], object), np.array(["car"], object)
    store(
        bridge(tmp_path, more=loads),
        signal([4, 5], 1 / 600, sensor="B", role="speed"),
        Counts("C", np.array([T0]), lane, car, np.array([10.0])),
    )
    for name, records in (("B", 2), ("C", 1)):
        run("export", name, "-o", f"out.{suffix}")
        assert fed(f"out.{suffix}") == {name: records}


def test_a_name_that_is_one_sensors_id_and_anothers_column_is_not_guessed(tmp_path):
    store(bridge(tmp_path, sensor="column = 2", more=other('"G"')), signal([1, 2, 3]))
    run("export", "G", "-o", "g.csv")
    assert "both the id of sensor 'G' and the column of sensor 'H'" in run("ingest", "g.csv").err
    assert fed("g.csv", "--sensor", "G") == {"G": 3}


def test_a_loggers_column_is_not_taken_for_an_id(tmp_path):
    bridge(tmp_path, sensor="column = 2")
    pd.DataFrame({"time": STAMPS, "G": [1, 2, 3]}).to_csv("logger.csv", index=False)
    assert run("ingest", "logger.csv").code == 1


@pytest.mark.parametrize(
    ("ours", "theirs", "names"),
    [("2", "3", "GH"), ('"G"', '"G"', "GH"), ('"X"', '"Y"', "XH"), ('"H"', '"Y"', "HY")],
)
def test_a_dataframe_is_keyed_by_id_or_by_column(tmp_path, ours, theirs, names):
    bridge(tmp_path, sensor=f"column = {ours}", more=other(theirs))
    spanwatch.open_bridge().ingest(pd.DataFrame(dict(zip(names, (1, 2), strict=True)), STAMPS))
    for name, value in (("G", 1), ("H", 2)):
        run("export", name, "-o", "out.csv")
        assert pd.read_csv("out.csv").iloc[:, 1].tolist() == [value] * 3
