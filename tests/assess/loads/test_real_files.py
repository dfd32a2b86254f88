"""Public records as they are, through the command line, against values from scipy and pandas."""

import pytest

from spanwatch.assess.loads import wind_windows
from spanwatch.schemas.times import DAY_NS, parse_time
from tests.support.commands import run
from tests.support.loads import Site


def status_of(folder, files, kind, keys, more=""):
    config = folder / "bridge.toml"
    config.write_text(
        f'[bridge]\nname = "Real"\naxis_deg = 112.5\n{more}\n'
        f'[[sensor]]\nid = "W"\nkind = "{kind}"\n{keys}\n'
    )
    for command in (("ingest", *files), ("assess",)):
        result = run(*command, "--config", config)
        assert result.code == 0, result.err
    return run("status", "--json", "--config", config).json[kind]["W"]


def test_a_mast_with_directions_for_part_of_its_record(tmp_path, shared):
    columns = 'speed = "Average Speed", sd = "Standard Deviation", direction = "Average Direction"'
    keys = f'unit = "mph"\ncolumns = {{ {columns} }}'
    wind = status_of(tmp_path, [shared / "data/wind/fergus-mast.csv"], "wind", keys)
    assert (wind["records"], wind["records_with_direction"]) == (61_031, 37_589)
    overall = wind["mean_ms"], wind["weibull"]["k"], wind["weibull"]["c_ms"]
    assert overall == pytest.approx((7.280, 1.670, 8.203), abs=5e-4)
    south = wind["sectors"][8]
    assert (south["direction_deg"], round(south["weibull"]["c_ms"], 2)) == (180, 12.10)
    assert south["weibull"]["k"] == pytest.approx(2.064, abs=5e-4)
    shares = [wind["calm_share"], south["share"], *(row["share"] for row in wind["cross_wind"])]
    cross = [0.0719, 0.2386, 0.3186, 0.1908, 0.1003, 0.0491, 0.0211, 0.0097]
    assert shares == pytest.approx([0.0056, 0.1524, *cross], abs=5e-5)


def test_a_buoy_whose_missing_gusts_are_99(tmp_path, shared):
    keys = 'columns = { speed = "WSPD", direction = "WDIR", gust = "GST" }'
    wind = status_of(tmp_path, [shared / "data/wind/buoy-46002.txt"], "wind", keys)
    overall = wind["mean_ms"], wind["weibull"]["k"], wind["weibull"]["c_ms"]
    assert (wind["records"], overall) == (28_468, pytest.approx((7.305, 2.348, 8.266), abs=5e-4))
    assert wind["max_ms"] < wind["max_gust_ms"] < 40


def test_a_sonic_window_that_spans_two_files(tmp_path, shared, archive_toml):
    files = [shared / f"data/wind/sonic-{number}.dat" for number in (2, 1)]
    status_of(tmp_path, files, "wind", 'columns = { u = "Ux", v = "Uy" }', archive_toml)
    start_ns = parse_time("2012-06-07T12:50:00Z")
    with Site(tmp_path).ledger() as ledger:
        windows = wind_windows(ledger, "W", start_ns // DAY_NS)
    assert windows.mean_ms[windows.time_ns >= start_ns][:2] == pytest.approx(
        [1.756, 1.868], abs=5e-4
    )


def test_hourly_counts_with_repeated_rows_and_gaps(tmp_path, shared):
    keys = 'busy_per_hour = 3000\ncolumns = { count = "traffic_volume" }'
    traffic = status_of(tmp_path, [shared / "data/traffic/i94-hourly.csv"], "traffic", keys)
    assert (traffic["vehicles"], round(traffic["vehicles_per_day"])) == (133_518_143, 78_976)
    assert traffic["observed_days"] * 24 == pytest.approx(40_575)
    assert traffic["busy_share"] == pytest.approx(0.5606, abs=5e-5)


def test_quarter_hours_in_length_classes(tmp_path, shared, archive_toml):
    lengths = ("less than 5.2m", "5.21m - 6.6m", "6.61m - 11.6m", "above 11.6m")
    columns = ", ".join(f'L{n} = "Total Flow vehicles {text}"' for n, text in enumerate(lengths))
    keys = f'stamp = "end"\nclass_columns = {{ {columns} }}'
    files = [shared / "data/traffic/a3-classified.csv"]
    traffic = status_of(tmp_path, files, "traffic", keys, archive_toml)
    assert (traffic["vehicles"], len(traffic["classes"])) == (735_502, 4)
    assert traffic["observed_days"] * 96 == pytest.approx(2976)


def test_weighed_vehicles_with_two_peaks(tmp_path, shared):
    keys = 'unit = "kg"\ncolumns = { weight = "gross_kg" }'
    traffic = status_of(tmp_path, [shared / "data/traffic/dazhang-vehicles.csv"], "traffic", keys)
    by_axles = {name: each["vehicles"] for name, each in traffic["classes"].items()}
    assert by_axles == {"2": 30_907, "3": 2362, "4": 11_227, "5": 376, "6": 313}
    weight = traffic["classes"]["4"]["weight"]
    assert (traffic["vehicles"], weight["distribution"]) == (45_185, "mixture")
    assert (weight["mean_kn"], weight["sd_kn"]) == pytest.approx((371.6, 192.2), abs=0.05)
    assert [part["mean_kn"] for part in weight["components"]] == pytest.approx([250, 640], rel=0.07)
    printed = run("status", "--config", tmp_path / "bridge.toml").out
    assert "45,185 vehicles" in printed and "mixture" in printed
