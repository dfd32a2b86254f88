"""Public files from real loggers, which are not part of the project."""

import pytest

from tests.support.commands import run

STRESS = [
    ("strain/lerelva-train.txt", "2", 210000, 32768, 10405, 40.963631, 1.9155969e-8),
    ("strain/lerelva-train.txt", "3", 210000, 32768, 10107.5, 33.294302, 9.1750085e-9),
    ("strain/lerelva-train.txt", "4", 210000, 32768, 9109, 29.229854, 8.0587571e-9),
    ("strain/unibw-load-test.csv.zip", "DMS_AS [um/m]", 0.21,
     72000, 22284.5, 2.3760992, 8.8576544e-12),
    ("strain/beast-download-1.dat", "G1_L2_W_Avg", 0.21, 404, 28, 3.13551, 4.0653983e-12),
    ("strain/openlab-catman.txt", "DMS_1 CH=4", 0.21, 10398, 3396.5, 14.7, 4.0066112e-10),
    ("strain/nansanhuan-hourly.xlsx", "5R-1-微应变(με)", 0.21, 743, 147, 31.82445, 9.520537e-9),
    ("displacement/wind-tunnel-camera.csv", "Cam1 Position Y", 5600,
     1787, 53.5, 38.943218, 2.9722921e-7),
    ("displacement/bridge-gnss.txt", "3", 1000, 1591, 410.5, 69, 2.7365031e-7),
]  # fmt: skip
FIGURES = ("samples", "cycles", "max_range_mpa", "damage")


def count(path, column, scale, *flags):
    return run("count", path, "--column", column, "--scale", scale, "--json", *flags).json[
        "channels"
    ][column]


@pytest.mark.parametrize("case", STRESS, ids=lambda case: f"{case[0]} {case[2]}")
def test_count_agrees_with_the_rainflow_package(shared, case):
    name, column, scale, *expected = case
    found = count(shared / "data" / name, column, scale, "--curve", "m=3,a=7.99e12")
    assert [found[key] for key in FIGURES] == pytest.approx(expected, rel=1e-7, abs=0)


def test_the_train_passage_above_a_cutoff_and_on_a_code_curve(shared):
    path = shared / "data/strain/lerelva-train.txt"
    assert count(path, "2", 210000, "--cutoff", 3.45)["cycles"] == 12.5
    damage = count(path, "2", 210000, "--curve", "en1993-1-9:36")["damage"]
    assert damage == pytest.approx(1.5805404e-6, rel=1e-7)


@pytest.mark.parametrize("order", ["12", "21"])
def test_overlapping_downloads_in_one_file_count_once(shared, tmp_path, order):
    both = b"".join((shared / f"data/strain/beast-download-{n}.dat").read_bytes() for n in order)
    (tmp_path / "both.dat").write_bytes(both)
    found = count(tmp_path / "both.dat", "G1_L2_W_Avg", 0.21)
    expected = [460, 31, 7.26096, 2.6289111e-11]
    assert [found[key] for key in FIGURES] == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("name", "flags", "records", "first"),
    [
        ("displacement/bridge-gnss.txt", "--start 2020-01-01", 1591, "2020-01-01T10:56:27Z"),
        ("displacement/wind-tunnel-camera.csv", "", 1787, "2024-10-31T01:40:12.1675901Z"),
        ("formats/daqmx.tdms", "", 2000, "2016-12-15T22:35:21Z"),
        ("formats/decimal-comma.lvm", "", 10, "2013-02-19T09:51:40.727189064Z"),
        ("formats/footbridge.lvm", "", 72000, "2022-02-10T10:00:58.239108369Z"),
        ("formats/time-channel.tdms", "", 21560, "2019-12-27T13:09:42.659072"),
        ("strain/beast-download-2.dat", "", 460, "2019-08-28T12:00:00Z"),
        ("strain/lerelva-no-train.txt", "--start 2020-01-01", 24576, "2020-01-01T00:00:00Z"),
        ("strain/nansanhuan-hourly.xlsx", "", 744, "2024-03-01T00:00:00Z"),
        ("strain/openlab-catman.txt", "", 10398, "2025-05-06T11:30:30Z"),
        ("strain/unibw-load-test.csv.zip", "", 72000, "2022-11-04T08:36:24.897Z"),
        ("traffic/a3-classified.csv", "", 2976, "2018-01-01T00:14:00Z"),
        ("traffic/dazhang-vehicles.csv", "", 45185, "2021-06-01T00:00:32Z"),
        ("traffic/i94-hourly.csv", "", 40575, "2012-10-02T09:00:00Z"),
        ("wind/buoy-46002.txt", "", 28468, "2015-12-31T23:00:00Z"),
        ("wind/fergus-mast.csv", "", 61031, "2001-04-23T14:00:00Z"),
        ("wind/mast-resaved-toa5.csv", "--time-format dmy", 188, "2016-01-09T15:30:00Z"),
        ("wind/puyi-midspan.csv", "", 288, "2021-04-27T19:00:00Z"),
        ("wind/sonic-1.dat", "", 18000, "2012-06-07T12:45:00.05Z"),
        ("wind/sonic-2.dat", "", 18000, "2012-06-07T13:00:00.05Z"),
    ],
)
def test_each_file_is_read_with_the_configuration_drafted_from_it(
    shared, tmp_path, name, flags, records, first
):
    path, config = shared / "data" / name, tmp_path / "bridge.toml"
    assert run("init", path, "--config", config).code == 0
    result = run("ingest", path, "--config", config, "--dry-run", "--json", *flags.split())
    sensors = result.json["files"][0]["sensors"].values()
    assert {(each["records"], each["first"][: len(first)]) for each in sensors} == {
        (records, first)
    }
