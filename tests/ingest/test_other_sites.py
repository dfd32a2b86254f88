"""Layouts that loggers and spreadsheets write, each holding the same samples at 200 Hz."""

import io
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from nptdms import ChannelObject, TdmsWriter
from openpyxl import Workbook
from pyarrow import parquet

from spanwatch.schemas.config import load_config
from spanwatch.schemas.errors import UsageError
from tests.support.commands import run
from tests.support.files import ANEMOMETER, COUNTER, GAUGE, SECOND_GAUGE, Site, write

VALUES = [1.5, -2, 3.125, 0.5, 7, -1, 2, 9]
START = datetime(2024, 3, 14, 8)
UNIX_S, CAMPBELL_S, LABVIEW_S = (
    int((START - datetime(year, 1, 1)).total_seconds()) for year in (1970, 1990, 1904)
)
ROWS = [(n, START + timedelta(milliseconds=5 * n), value) for n, value in enumerate(VALUES)]
HOUR = timedelta(hours=1)


def lines(spell):
    return "".join(f"{spell(*row)}\r\n" for row in ROWS)


def catman(t0, dt, seconds):
    head = "HBM_CATMAN_DATAFILE_40\n\n14.03.2024\n08:06\nCHANNELS: 2\nSEPARATOR: 9\nMAXLINES: 8\n\n"
    head += (
        f"SG1\tTime  1 - default sample rate\nµm/m\ts\nT0 ={t0}\tT0 ={t0}\ndt ={dt}\tdt ={dt}\n\n"
    )
    return head + lines(lambda n, _, v: f"{v}\t{seconds(n)}\t".replace(".", ","))


def toa5(names, units, rows):
    return f'"TOA5","S","CR6","1","Std","CPU:a.CR6","2","Fast"\n{names}\n{units}\n"",""\n{rows}'


def tdms(*starts):
    with TdmsWriter(buffer := io.BytesIO()) as writer:
        for start, values in zip(starts, np.split(np.array(VALUES), len(starts)), strict=True):
            clock = {"wf_start_time": np.datetime64(start, "us"), "wf_increment": 0.005}
            writer.write_segment([ChannelObject("Run", "SG1", values, clock)])
    return buffer.getvalue()


def workbook(*sheets):
    book = Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


SHEET = [["time", "SG1"], *([time, value] for _, time, value in ROWS)]
PAIRED = "Time 1,SG2,Time 2,SG1\n" + lines(lambda n, t, v: f"{t + HOUR},{n},{t},{v}")
SAME = {
    "catman, time rounded": catman("14.03.2024 08:00:00", "5 ms", lambda n: f"{n / 200:.2f}"),
    "catman, American": catman("3/14/2024 8:00:00 AM", "5ms", lambda n: f"{n / 200:.2f}"),
    "catman, a later part": catman("14.03.24 07:50:00", "5 ms", lambda n: 600 + n / 200),
    "TOA5, no record": toa5("TIMESTAMP,SG1", "TS,uE", lines(lambda _, t, v: f'"{t}",{v}')),
    "TOA5, seconds from 1990": toa5(
        "SECONDS,NANOSECONDS,SG1",
        "SECONDS,NANOSECONDS,",
        lines(lambda n, _, v: f"{CAMPBELL_S},{n * 5_000_000},{v}"),
    ),
    "Unix seconds and nanoseconds": "secs,nsecs,SG1\n"
    + lines(lambda n, _, v: f"{UNIX_S},{n * 5_000_000},{v}"),
    "LabVIEW, absolute time": "LabVIEW Measurement\t\nTime_Pref\tAbsolute\n***End_of_Header***\n\n"
    "Channels\t1\n***End_of_Header***\nX_Value\tSG1\tComment\n"
    + lines(lambda n, _, v: f"{LABVIEW_S + n / 200:.6f}\t{v}"),
    "start in the preamble": "Start time: 3/14/2024 08:00:00.000\n\nTime (s)\tSG1 (um/m)\n"
    + lines(lambda n, _, v: f"{n / 200}\t{v}"),
    "a time for each signal": PAIRED,
    "serial date and clock": "Date,Time,SG1\n" + lines(lambda _, t, v: f"45365,{t.time()},{v}"),
    "serial date and fraction": "Date,Time,SG1\n"
    + lines(lambda n, _, v: f"45365,{(8 * 3600 + n / 200) / 86400},{v}"),
    "TDMS, a start in each segment": tdms(START, ROWS[4][1]),
    "workbook, some numbers as text": workbook([SHEET[0], [START, "1,5"], *SHEET[2:]]),
    "workbook, a sheet of totals": workbook(SHEET, [["", "SG1"], ["Largest", 9], ["Least", -2]]),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_samples(tmp_path, content):
    site = Site(tmp_path)
    result = site.ingest(content)
    assert site.values() == VALUES, result.err
    assert site.arrays()[0].tolist() == [UNIX_S * 10**9 + n * 5_000_000 for n, _, _ in ROWS]


def test_signals_with_a_time_each_may_differ_in_length(tmp_path):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    site.ingest(PAIRED + f",,{START + HOUR},4\n")
    assert (site.values(), site.values("SG2")) == ([*VALUES, 4], list(range(8)))
    assert site.times("SG2")[0] == site.times()[-1] == "2024-03-14T09:00:00Z"


def test_a_gauge_named_like_a_unit_of_time_is_a_signal(tmp_path):
    file = write(tmp_path / "a.csv", "time,NS\n0,5\n1,9\n2,5\n")
    assert run("count", file, "--json").json["channels"]["NS"]["max_range_mpa"] == 4


def test_pauses_in_a_waveform_are_named(tmp_path):
    assert "with pauses" in Site(tmp_path).ingest(tdms(START, START + HOUR)).err


def test_campbells_codes_are_missing_values(tmp_path):
    site, cells = Site(tmp_path), [1, -7999, 7999, -2147483648, '"INF"', -7998, 2, 3]
    site.ingest(toa5("TIMESTAMP,SG1", "TS,", lines(lambda n, t, _: f'"{t}",{cells[n]}')))
    assert site.values() == [1, None, None, None, None, -7998, 2, 3]


def test_sixteen_bit_integers_do_not_overflow(tmp_path):
    table = pa.table({"stress": pa.array([0, 200, 0, 200, 0], pa.int16())})
    parquet.write_table(table, tmp_path / "a.parquet")
    found = run("count", tmp_path / "a.parquet", "--json").json["channels"]["stress"]
    assert (found["cycles"], found["damage"]) == (2, pytest.approx(2 * 200**3 / 7.99e12))


@pytest.mark.parametrize("unit", ["mε", "%", "mV/V"])
def test_a_unit_that_cannot_be_converted_is_named(tmp_path, unit):
    result = Site(tmp_path).ingest(f"time,SG1 [{unit}]\n{START},1\n")
    assert f"in {unit}." in result.err


def test_an_ambiguous_start_in_a_header_asks_for_its_order(tmp_path):
    site, content = Site(tmp_path), catman("3/4/2024 8:00:00 AM", "5 ms", lambda n: n / 200)
    assert "--time-format dmy" in site.ingest(content).err
    assert run("count", tmp_path / "data.csv", "--json").json["channels"]["SG1"]["samples"] == 8
    site.ingest(content, "--time-format", "mdy")
    assert site.times()[0] == "2024-03-04T08:00:00Z"


def test_catmans_binary_file_is_named(tmp_path):
    assert "Export it as ASCII" in Site(tmp_path).ingest(b"\x94\x13\0\1\0\0" * 9).err


@pytest.mark.parametrize("first", [950, 1500])
def test_a_point_in_a_count_is_not_taken_as_decimal_unasked(tmp_path, first):
    site, spelled = Site(tmp_path, COUNTER), f"{first:,}".replace(",", ".")
    content = f"time;count\n{START};{spelled}\n{START + HOUR};1.122\n"
    result = site.ingest(content)
    assert (result.code, "--decimal" in result.err, site.counts()) == (1, True, [])
    site.ingest(content, "--decimal", ",")
    assert [row[-1] for row in site.counts()] == [first, 1122]


def test_a_point_that_could_part_thousands_is_named(tmp_path):
    site = Site(tmp_path)
    assert site.ingest(f"time;SG1\n{START};950\n{START + HOUR};1.122\n").code == 1
    result = site.ingest(f"time;SG1\n{START};12.345\n{START + HOUR};1.122\n")
    assert (site.values(), "taken as decimal" in result.err) == ([12.345, 1.122], True)


@pytest.mark.parametrize("columns", ["", 'columns = { u = "Ux", v = "Uy" }\n'])
def test_the_speed_of_a_vehicle_is_not_wind(tmp_path, columns):
    site = Site(tmp_path, ANEMOMETER + columns + COUNTER)
    assert site.ingest(f"time,axles,weight,speed\n{START},2,15,22\n").code == 0
    assert (site.vehicles().axles.tolist(), site.values("AN1", "speed")) == ([2], [])


def test_labels_in_a_guessed_code_page_are_shown(tmp_path):
    site, content = Site(tmp_path, COUNTER), f"time,lane,count\n{START},上游车道,5\n".encode("gbk")
    assert "give --encoding" in site.ingest(content, "--dry-run").err
    assert site.ingest(content, "--encoding", "gbk").err == ""
    assert site.counts()[0][1] == "上游车道"


def test_a_counter_leaves_a_list_of_vehicles_to_its_own_sensor(tmp_path):
    other = '[[sensor]]\nid = "N"\nkind = "traffic"\ncolumns = { count = "Flow" }\n'
    site = Site(tmp_path, other + COUNTER + 'unit = "kg"\ncolumns = { weight = "gross" }')
    assert site.ingest(f"time,lane,axles,gross\n{START},1.00E+00,2,1500\n").code == 0
    assert site.vehicles().lane.tolist() == ["1"]


@pytest.mark.parametrize(
    "content",
    [
        '[bridge]\nname = "Größe # Süd"\n'.encode("cp1252"),
        '[bridge]\nname = "Größe # Süd"  # '.encode() + b"20 \xb0C\n",
        '[bridge]\nname = "Größe # S'.encode() + b'\xfcd"\n',
        "# 峡谷大桥\n".encode("gbk") + '[bridge]\nname = "Größe # Süd"\n'.encode(),
    ],
)
def test_a_stray_byte_in_the_configuration_spoils_no_name(tmp_path, content):
    assert load_config(write(tmp_path / "bridge.toml", content)).bridge.name == "Größe # Süd"


@pytest.mark.parametrize(("name", "encoding"), [("大桥", "gbk"), ("Мост", "cp1251")])
def test_a_configuration_in_another_code_page_is_refused(tmp_path, name, encoding):
    path = write(tmp_path / "bridge.toml", f'[bridge]\nname = "{name}"\n'.encode(encoding))
    with pytest.raises(UsageError, match=r"line 2: .* Save it as UTF-8"):
        load_config(path)
