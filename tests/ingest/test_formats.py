"""Files that are not plain tables of text."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest
from nptdms import ChannelObject, TdmsWriter
from openpyxl import Workbook
from pyarrow import parquet

from spanwatch.ingest import limits
from tests.support.files import GAUGE, SECOND_GAUGE, Site

PLAIN = b"time,SG1\n2024-03-14 08:00:00,1.5\n2024-03-14 08:00:01,-2\n"
TIMES = ["2024-03-14T08:00:00Z", "2024-03-14T08:00:01Z"]
MOMENTS = [datetime(2024, 3, 14, 8), datetime(2024, 3, 14, 8, 0, 1)]


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_parquet(**columns):
    parquet.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


def tdms(*channels):
    with TdmsWriter(buffer := io.BytesIO()) as writer:
        writer.write_segment([ChannelObject(*each) for each in channels])
    return buffer.getvalue()


WAVEFORM = {"wf_start_time": np.datetime64("2024-03-14T08:00:00"), "wf_increment": 1.0}
SHEET = {"B2": "Report", "B4": "time", "C4": "SG1", "B5": MOMENTS[0], "C5": 1.5}
SHEET |= {"B6": MOMENTS[1], "C6": -2, "B7": "Mean", "C7": -0.25}
SAME = {
    "gzip": gzip.compress(PLAIN),
    "bzip2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "zip": zipped({"a/b.csv": PLAIN, "__MACOSX/a/._b.csv": b"\0\5", "notes.txt": "By hand"}),
    "zip of days": zipped({"b.csv": PLAIN[:33], "a.csv": PLAIN[:9] + PLAIN[33:]}),
    "zipped workbook": zipped({"b.xlsx": workbook(Data=SHEET)}),
    "workbook": workbook(Cover={"A1": "Site", "B1": 5}, Data=SHEET),
    "parquet": as_parquet(time=MOMENTS, SG1=pa.array([1.5, -2], pa.float32()), more=[[1], [2]]),
    "parquet with a zone": as_parquet(
        time=pa.array([1710403200, 1710403201], pa.timestamp("s", "Asia/Tokyo")), SG1=[1.5, -2]
    ),
    "long parquet": as_parquet(
        time=[1710403200000, 1710403201000],
        sensor=pa.array(["SG1", "SG1"]).dictionary_encode(),
        value=[1.5, -2],
    ),
    "tdms waveform": tdms(("g", "SG1", np.array([1.5, -2]), WAVEFORM), ("g", "x", np.ones(5))),
    "tdms time channel": tdms(
        ("g", "Time", np.array(MOMENTS, "datetime64[us]")), ("g", "SG1", np.array([1.5, -2]))
    ),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_format_is_known_by_its_content(tmp_path, content):
    site = Site(tmp_path)
    result = site.ingest(content, name="data.bin")
    assert (site.times(), site.values()) == (TIMES, [1.5, -2]), result.err


@pytest.mark.parametrize("kind", ["gzip", "xz", "zip", "workbook", "parquet"])
def test_half_a_file_is_refused(tmp_path, kind):
    site = Site(tmp_path)
    result = site.ingest(SAME[kind][:-12])
    assert (result.code, site.values()) == (1, [])
    assert "damaged" in result.err


def test_an_archive_may_not_unpack_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_ALLOWANCE_BYTES", 1 << 20)
    assert "unpacks to over" in Site(tmp_path).ingest(gzip.compress(b"0\n" * (2 << 20))).err
    nested = gzip.compress(gzip.compress(gzip.compress(gzip.compress(PLAIN))))
    assert "nested" in Site(tmp_path).ingest(nested).err


def test_a_vast_and_empty_sheet_is_refused_before_it_is_loaded(tmp_path):
    result = Site(tmp_path).ingest(workbook(Data=SHEET | {"XFD1048576": 1}))
    assert "too large a workbook" in result.err


def test_sheets_that_contradict_each_other_are_refused_until_one_is_chosen(tmp_path):
    site = Site(tmp_path)
    content = workbook(North=SHEET, South=SHEET | {"C5": 9})
    assert "different values" in site.ingest(content).err
    site.ingest(content, "--sheet", "South")
    assert site.values() == [9, -2]


def catman(steps, rows):
    lines = ["HBM_CATMAN_DATAFILE_40", "", "14.03.2024", "09:05", "CHANNELS: 4", "SEPARATOR: 59"]
    lines += ["MAXLINES: 3", "", "Zeit 1;SG1 CH=1;Zeit 2;SG2 CH=2", "s;µm/m;s;µm/m", "CH 0;CH 1;;"]
    lines += [";".join(["T0 =14.03.2024 09:00:00"] * 4), ";".join(f"dt ={s}" for s in steps), ""]
    return "\r\n".join([*lines, *rows]).encode("cp1252")


def test_catman_channels_keep_their_own_rates(tmp_path):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE, timezone="Europe/Berlin")
    rows = ["0;1,500;0;7;", "0,5;-1000000;1;8;", "1;2,250;;;"]
    site.ingest(catman(["500 ms", "500 ms", "1000 ms", "1000 ms"], rows))
    assert (site.times()[-1], site.values()) == (TIMES[1], [1.5, None, 2.25])
    assert (site.times("SG2"), site.values("SG2")) == (TIMES, [7, 8])


def labview(x_columns, *segments):
    text = f"LabVIEW Measurement\t\nSeparator\tTab\nMulti_Headings\tYes\nX_Columns\t{x_columns}\n"
    text += "Date\t2024/03/14\nTime\t07:00:00\n***End_of_Header***\t\n"
    for clock, x0, names, rows in segments:
        fields = {
            "Date": "2024/03/14",
            "Time": clock,
            "Y_Unit_Label": "µε",
            "X0": x0,
            "Delta_X": 0.5,
        }
        gap = "\t\t" if x_columns == "Multi" else "\t"
        text += "\t\nChannels\t2\t\t\n" + "".join(
            f"{k}\t{v}{gap}{v}\t\n" for k, v in fields.items()
        )
        text += f"***End_of_Header***\t\t\t\nX_Value\t{names}\tComment\n{rows}"
    return text


@pytest.mark.parametrize(
    "content",
    [
        labview(
            "No",
            ("08:00:00", 0, "SG1\tSG2", "\t1\t5\n\t2\t6\tA lorry\n"),
            ("08:00:01", 1, "SG1\tSG2", "\t3\t7\n"),
        ),
        labview(
            "One",
            ("08:00:00", 0, "SG1\tSG2", "0\t1\t5\n0.5\t2\t6\n"),
            ("08:00:00", 1, "SG1\tSG2", "1\t3\t7\n"),
        ),
        labview(
            "One",
            ("08:00:00", 0, "SG1\tSG2", "0\t1\t5\n0.5\t2\t6\n"),
            ("08:00:01", 0, "SG1\tSG2", "0\t3\t7\n"),
        ),
        labview(
            "Multi", ("08:00:00", 0, "SG1\tX_Value\tSG2", "0\t1\t0\t5\n.5\t2\t.5\t6\n1\t3\t1\t7\n")
        ),
    ],
    ids=["no x", "x runs on", "x starts again", "an x each"],
)
def test_labview_segments_each_have_their_time(tmp_path, content):
    site = Site(tmp_path, GAUGE + SECOND_GAUGE)
    result = site.ingest(content)
    assert site.times() == site.times("SG2") == [TIMES[0], "2024-03-14T08:00:00.5Z", TIMES[1]]
    assert (site.values(), site.values("SG2"), result.err) == ([1, 2, 3], [5, 6, 7], "")
