import csv

import numpy as np
import pytest

from spanwatch.assess.loads import check_tables, table_forecast
from spanwatch.assess.loads.table_file import Row, read_table, write_table
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.schemas.errors import UsageError
from tests.support.loads import HEADER, Site, counts, wind

TABLE = HEADER + (
    "H,free,2,0.45,10.5,6000\nH,free,10.5,0.15,12,9000\nH,busy,2,0.3,11,14000\nH,busy,10.5,0.1,13,16000\n"
)
RATES = np.array([10.5**3 * 6000, 12**3 * 9000, 11**3 * 14000, 13**3 * 16000]) * 365 / 8e12
HOURS = np.arange(10) * 3600


def site_with(folder, keys="curve = { m = 3, a = 8e12 }", table=TABLE):
    (folder / "t.csv").write_text(table)
    return Site(folder, more=f'[[suspender]]\nid = "H"\nscenarios = "t.csv"\n{keys}')


def forecast_of(site, *batches):
    return table_forecast(site.config, site.config.suspenders[0], site.tick(*batches).climate)


def test_each_monitored_load_takes_the_place_of_the_tables_probabilities(tmp_path):
    site = site_with(tmp_path)
    steps = [
        ([], [0.45, 0.15, 0.3, 0.1]),
        (wind(HOURS, speed=[1] * 5 + [11] * 5, direction=90), [0.3, 0.3, 0.2, 0.2]),
        ([counts(HOURS, [100] + [300] * 9)], [0.1, 0, 0.4, 0.5]),
    ]
    for number, (batches, shares) in enumerate(steps):
        forecast, caveats = forecast_of(site, *batches)
        assert forecast.damage_per_year == pytest.approx(RATES @ shares)
        assert caveats == ["loads_not_monitored"] * (number < 2)


def test_a_wind_beyond_the_table_is_filled(tmp_path):
    forecast, _ = forecast_of(site_with(tmp_path), *wind(HOURS, speed=21, direction=90))
    assert forecast.filled_share == pytest.approx(1)
    assert forecast.rows[0]["damage_per_year"] > (RATES[1] - 1.5 * RATES[0]) * 2**6


def test_the_stress_factor_acts_on_a_table_but_no_cut_off_on_an_equivalent_range(tmp_path):
    site = site_with(tmp_path, "curve = { m = 3, a = 8e12 }\nstress_factor = 2\ncutoff_mpa = 25")
    assert forecast_of(site)[0].damage_per_year == pytest.approx(8 * RATES @ [0.45, 0.15, 0.3, 0.1])


@pytest.mark.parametrize("spec", ['"en1993-1-9:71"', '"dnv:D"', "{ m = 4, a = 1e14 }"])
def test_equivalent_ranges_are_refused_on_any_other_curve(tmp_path, spec):
    with pytest.raises(UsageError, match=r"t\.csv.*single slope m = 3"):
        check_tables(site_with(tmp_path, f"curve = {spec}").config)


def test_a_histogram_serves_any_curve_and_an_edited_file_is_read_again(tmp_path):
    site = site_with(tmp_path, 'curve = "en1993-1-9:71"', HEADER)
    with pytest.raises(UsageError, match="no rows"):
        check_tables(site.config)
    daily = Spectrum(np.array([10.0, 40, 80]), np.array([1e5, 100, 2.5]))
    write_table(tmp_path / "t.csv", [Row.of("H", "free", 2, 1, daily)])
    expected = 365 * daily.damage(curve("en1993-1-9:71"))
    assert forecast_of(site)[0].damage_per_year == pytest.approx(expected)


def test_a_name_is_written_as_text_and_read_as_it_was(tmp_path):
    names = ["=1+1", "-S1", "@a", "'=x", "'plain", 'a,"b"', "#1", "吊索"]
    write_table(tmp_path / "t.csv", [Row.of(n, "busy", 0, 1, Spectrum.empty()) for n in names])
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(file))
    assert list(read_table(tmp_path / "t.csv")) == names


@pytest.mark.parametrize(
    "raw",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        ("Responses,,\n\n" + TABLE.replace("free", " Free-flow") + ",,,,,\n").encode(),
        TABLE.replace("14000", '"14,000"').replace("0.45", "45%").encode(),
    ],
)
def test_a_table_reads_as_spreadsheets_save_it(tmp_path, raw):
    (tmp_path / "plain.csv").write_text(TABLE)
    (tmp_path / "saved.csv").write_bytes(raw)
    assert read_table(tmp_path / "saved.csv") == read_table(tmp_path / "plain.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cycles_per_day", "cycles_a_day", "no column 'cycles_per_day'"),
        ("9000", "-9000", "line 3: cycles_per_day should be a number"),
        ("9000", "", "line 3: cycles_per_day should be a number"),
        ("9000", "9,000", "line 3: has more cells"),
        ("H,busy,2,", "H,jam,2,", "line 4: traffic should be free or busy"),
        ("H,busy,2,", "H,free,2,", "line 4: repeats the scenario of line 2"),
        ("H,", "H1,", "no rows for suspender 'H'. Did you mean 'H1'"),
        ("day\nH,free,2,0.45,10.5,6000", "day,histogram\nH,free,2,1,10,6000,10x5", "less damage"),
        ("day\nH,free,2,0.45,10.5,6000", "day,histogram\nH,free,2,1,10,6000,10:5", "12.5x300"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(UsageError, match=message):
        check_tables(site_with(tmp_path, table=TABLE.replace(old, new)).config)
