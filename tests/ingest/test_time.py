"""Time as loggers write it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from spanwatch.ingest import ordering
from spanwatch.ingest.formats import delimited
from tests.support.files import COUNTER, GAUGE, Site

STAMPS = {
    "2024-03-14T20:05:06.123456789Z": "2024-03-14T20:05:06.123456789Z",
    "2024-03-14T20:05:06.1234567891+01:00": "2024-03-14T19:05:06.123456789Z",
    "2024-03-14 20:05:06 -0530": "2024-03-15T01:35:06Z",
    "2024-03-14 20:05:06 UTC": "2024-03-14T20:05:06Z",
    "2024-03-14 20:05:06 CET": "2024-03-14T19:05:06Z",
    "2024-03-14 20:05:06,25": "2024-03-14T20:05:06.25Z",
    "2024-03-14 24:00": "2024-03-15T00:00:00Z",
    "2016-12-31 23:59:60": "2017-01-01T00:00:00Z",
    "2024/3/14 8:05": "2024-03-14T08:05:00Z",
    "14/03/2024 20:05:06": "2024-03-14T20:05:06Z",
    "3/14/24 8:05:06 PM": "2024-03-14T20:05:06Z",
    "3/14/2024 12:05 a.m.": "2024-03-14T00:05:00Z",
    "3/14/2024 12:05 PM": "2024-03-14T12:05:00Z",
    "04.03.2024 20:05:06": "2024-03-04T20:05:06Z",
    "14-Mar-2024 20:05:06": "2024-03-14T20:05:06Z",
    "Thu, 14 Mar 2024 20:05:06 GMT": "2024-03-14T20:05:06Z",
    "March 4, 2024 20:05": "2024-03-04T20:05:00Z",
    "2024年3月14日 20:05:06": "2024-03-14T20:05:06Z",
    "20240314200506": "2024-03-14T20:05:06Z",
    "20240314T200506Z": "2024-03-14T20:05:06Z",
    "2024-03-14_20-05-06": "2024-03-14T20:05:06Z",
    "1710446706": "2024-03-14T20:05:06Z",
    "1710446706.1675901": "2024-03-14T20:05:06.1675901Z",
    "1710446706,5": "2024-03-14T20:05:06.5Z",
    "1.710446706e9": "2024-03-14T20:05:06Z",
    "1710446706123": "2024-03-14T20:05:06.123Z",
    "1710446706123456": "2024-03-14T20:05:06.123456Z",
    "1710446706123456789": "2024-03-14T20:05:06.123456789Z",
    "45365.836875": "2024-03-14T20:05:06Z",
    "45365.8368751157": "2024-03-14T20:05:06.01Z",
}


@pytest.mark.parametrize(("written", "meant"), STAMPS.items())
def test_a_stamp_is_read_exactly(tmp_path, written, meant):
    site = Site(tmp_path)
    result = site.ingest(f"time;SG1\n{written};1\n")
    assert site.times() == [meant], result.err


SPLIT = {
    "date,time": "14/03/2024,20:05:06",
    "time,date": "20:05:06,2024-03-14",
    "date,time,half": "3/14/2024,8:05:06,PM",
    "Date,Time": "2024-03-14 00:00:00,20:05:06",
    "year,month,day,hour,minute,second": "2024,3,14,20,5,6",
    "day,month,year,time": "14,3,2024,20:05:06",
    "YY,MM,DD,hh,mm,ss": "24,03,14,20,05,06",
    "year,doy,hour,min,sec": "2024,74,20,5,6",
    "year,doy,hhmm,seconds": "2024,74,2005,6",
    "date,hour,minute,second": "2024-03-14,20,5,6",
    "Time (UTC+02:00)": "2024-03-14 22:05:06",
}


@pytest.mark.parametrize(("names", "cells"), SPLIT.items())
def test_time_may_be_split_over_columns(tmp_path, names, cells):
    site = Site(tmp_path)
    result = site.ingest(f"{names},SG1\n{cells},1\n")
    assert site.times() == ["2024-03-14T20:05:06Z"], result.err


def test_milliseconds_may_have_a_column_of_their_own(tmp_path):
    site = Site(tmp_path)
    site.ingest("time,ms,SG1\n2024-03-14 20:05:06,5,1\n2024-03-14 20:05:06,250,2\n")
    assert site.times() == ["2024-03-14T20:05:06.005Z", "2024-03-14T20:05:06.25Z"]


@pytest.mark.parametrize(
    ("content", "flags", "second"),
    [
        ("t,SG1\n0,1\n0.0009765625,2", "--start 2024-03-14T08:00", "08:00:00.000976562Z"),
        ("Time [ms],SG1\n0,1\n20,2", "--start 2024-03-14T08:00+01:00", "07:00:00.02Z"),
        ("time_ms,SG1\n0,1\n20,2", "--start 2024-03-14T08:00", "08:00:00.02Z"),
        ("x,SG1\n0,1\n2,2", "--start 2024-03-14 --time-column x --time-format min", "00:02:00Z"),
        ("SG1\n1\n2", "--start 2024-03-14T08:00 --rate 3", "08:00:00.333333333Z"),
        ("SG1\n1\n2", "--start name --rate 1", "09:30:01Z"),
        ("time,SG1\n23:59:59,1\n00:00:01,2", "--start 2024-03-13", "00:00:01Z"),
        ("time,SG1\n0:00:00.0,1\n0:00:00.5,2", "--start 2024-03-14T08:00", "08:00:00.5Z"),
        (
            "when,SG1\nd74y24h7,1\nd74y24h8,2",
            "--time-column when --time-format d%jy%yh%H",
            "08:00:00Z",
        ),
        ("time,SG1\n3793248000,1\n3793248001,2", "--time-format labview", "08:00:01Z"),
        ("time,SG1\n739325.25,1\n739325.5,2", "--time-format matlab", "12:00:00Z"),
    ],
)
def test_flags_give_the_time_that_a_file_lacks(tmp_path, content, flags, second):
    site = Site(tmp_path)
    result = site.ingest(content, *flags.split(), name="run_2024-03-14_0930.csv")
    assert site.times()[1:] == [f"2024-03-14T{second}"], result.err


def test_an_ambiguous_date_asks_for_its_order(tmp_path):
    content = "time,SG1\n03/04/2024 10:00,1\n"
    site = Site(tmp_path)
    result = site.ingest(content)
    assert (result.code, site.values()) == (1, [])
    assert "date order" in result.err and "--time-format dmy" in result.err
    for flag, day in (("dmy", "04-03"), ("%m/%d/%Y %H:%M", "03-04"), ("%d/%m/%Y", "04-03")):
        site = Site(tmp_path / day / str(len(flag)))
        site.ingest(content, "--time-format", flag)
        assert site.times() == [f"2024-{day}T10:00:00Z"]


def test_a_far_later_row_settles_the_date_order(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 4000)
    moments = [datetime(2024, 3, 4) + timedelta(minutes=10 * n) for n in range(1400)]
    site = Site(tmp_path)
    site.ingest("time,SG1\n" + "".join(f"{each:%m/%d/%Y %H:%M},1\n" for each in moments))
    assert site.times() == [f"{each.isoformat()}Z" for each in moments]


def test_a_fixed_offset_has_no_summer_time(tmp_path):
    site = Site(tmp_path, timezone="+01:00")
    site.ingest("time,SG1\n2024-07-01 12:00,1\n")
    assert site.times() == ["2024-07-01T11:00:00Z"]


@pytest.mark.parametrize("second", [1, 2])
def test_the_repeated_hour_is_kept_twice(tmp_path, second):
    site = Site(tmp_path, timezone="Europe/Berlin")
    site.ingest(f"time,SG1\n2024-10-27 02:30,1\n2024-10-27 02:30,{second}\n")
    assert site.times() == ["2024-10-27T00:30:00Z", "2024-10-27T01:30:00Z"]


@pytest.mark.parametrize("minutes", [1, 10, 30, 60])
@pytest.mark.parametrize("start", ["03-30T22", "10-26T22", "10-27T00", "10-27T01"])
def test_a_record_runs_evenly_through_both_changes_of_time(tmp_path, monkeypatch, start, minutes):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 500)
    first = datetime.fromisoformat(f"2024-{start}:00").replace(tzinfo=UTC)
    moments = [first + timedelta(minutes=n) for n in range(0, 360, minutes)]
    local = (each.astimezone(ZoneInfo("Europe/Berlin")) for each in moments)
    site = Site(tmp_path, timezone="Europe/Berlin")
    site.ingest("time,SG1\n" + "".join(f"{t:%Y-%m-%d %H:%M},{n}\n" for n, t in enumerate(local)))
    assert site.times() == [f"{each:%Y-%m-%dT%H:%M:%S}Z" for each in moments]


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (["03-31 01:30", "03-31 02:30"], "does not exist in Europe/Berlin"),
        (["10-27 02:10", "10-27 02:20"], "--timezone=+02:00 for the first time"),
    ],
)
def test_a_local_time_that_cannot_be_placed_is_refused(tmp_path, stamps, cause):
    site = Site(tmp_path, timezone="Europe/Berlin")
    result = site.ingest("time,SG1\n" + "".join(f"2024-{each},1\n" for each in stamps))
    assert (result.code, site.values()) == (1, [])
    assert cause in result.err


def test_stamps_in_milliseconds_stay_apart(tmp_path):
    site = Site(tmp_path)
    rows = (f"2024-03-14 08:00:00.0{n}0,{value}\n" for n, value in ((0, 10), (2, 50), (4, 10)))
    site.ingest("time,SG1\n" + "".join(rows))
    assert site.values() == [10, 50, 10]


def whole_seconds(rows):
    return "time,SG1\n" + "".join(f"{1710403200 + n // 20},{n // 3 % 11}\n" for n in rows)


def test_fast_samples_stamped_in_whole_seconds_are_spread_alike_in_every_download(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 700)
    site = Site(tmp_path)
    assert "spread evenly" in site.ingest(whole_seconds(range(7, 333))).err
    site.ingest(whole_seconds(range(215, 589)))
    time_ns, values = site.arrays()
    assert time_ns.tolist() == [1710403200 * 10**9 + n * 50_000_000 for n in range(7, 589)]
    assert values.tolist() == [n // 3 % 11 for n in range(7, 589)]


def test_different_values_under_one_slow_stamp_are_refused_until_one_is_chosen(tmp_path):
    rows = (("00", 1), ("10", 2), ("10", 3), ("20", 4), ("30", ""), ("30", 5))
    content = "time,SG1\n" + "".join(f"2024-03-14 08:{at},{value}\n" for at, value in rows)
    site = Site(tmp_path)
    result = site.ingest(content)
    assert (result.code, site.values()) == (1, [])
    assert "2024-03-14T08:10:00Z" in result.err and "--duplicates" in result.err
    for keep, value in (("first", 2), ("last", 3)):
        assert f"the {keep} was kept" in site.ingest(content, "--duplicates", keep).err
        assert site.values() == [1, value, 4, 5]


def test_a_clock_set_back_does_not_interleave_two_records(tmp_path):
    seconds = [*(n / 10 for n in range(900)), *(n / 10 + 0.03 for n in range(900))]
    site = Site(tmp_path)
    rows = (f"{1710403200 + each:.2f},{n}\n" for n, each in enumerate(seconds))
    assert "two different records overlap" in site.ingest("time,SG1\n" + "".join(rows)).err
    assert site.values() == []


def test_shuffled_and_repeated_rows_are_sorted_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(ordering, "BLOCK_CELLS", 500)
    rows = np.random.default_rng(1).permutation([*range(2000), *range(500, 900)])
    site = Site(tmp_path)
    result = site.ingest("time,SG1\n" + "".join(f"{1710403200 + n},{n}\n" for n in rows), "--json")
    assert result.json["files"][0]["records"] == 2000
    assert site.values() == list(range(2000))


def test_a_stray_stamp_from_the_future_is_refused_alone(tmp_path):
    site = Site(tmp_path)
    result = site.ingest("time,SG1\n2024-03-14 08:00,1\n2199-03-14 08:01,2\n2024-03-14 08:02,3\n")
    assert (result.code, site.values()) == (1, [1, 3])
    assert "future" in result.err


def test_counts_are_keyed_by_lane_through_the_repeated_hour(tmp_path):
    rows = (f"2024-10-27 0{hour}:00,{lane},5\n" for hour in (1, 2, 2, 3) for lane in ("1", "2.0"))
    site = Site(tmp_path, GAUGE + COUNTER, timezone="Europe/Berlin")
    site.ingest("time,lane,count\n" + "".join(rows))
    hours = ("26T23", "27T00", "27T01", "27T02")
    assert site.counts() == [(f"2024-10-{h}:00:00Z", lane, "", 5) for h in hours for lane in "12"]


@pytest.mark.parametrize("date", ["25/03/14", "25.03.14"])
@pytest.mark.parametrize(
    "form", ["time,SG1\n{} 08:00:00,1\n", "Start time: {} 08:00:00\ntime [s],SG1\n0,1\n1,2\n"]
)
def test_a_year_that_could_stand_first_is_named_until_a_flag_settles_it(tmp_path, date, form):
    for order, day in (("", "2014-03-25"), ("dmy", "2014-03-25"), ("ymd", "2025-03-14")):
        site = Site(tmp_path / f"as {order}")
        result = site.ingest(form.format(date), *(["--time-format", order] if order else []))
        assert site.times()[0] == f"{day}T08:00:00Z"
        assert "--time-format ymd" in result.err if not order else result.err == ""


@pytest.mark.parametrize("form", ["%y/%m/%d", "%y.%m.%d", "%d/%m/%y", "%d.%m.%y"])
@pytest.mark.parametrize("first", [datetime(2025, 3, 14), datetime(2025, 3, 31, 23)])
def test_the_next_day_shows_where_the_year_stands(tmp_path, monkeypatch, form, first):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 4000)
    moments = [first + timedelta(minutes=n) for n in range(1500)]
    site = Site(tmp_path)
    result = site.ingest("time,SG1\n" + "".join(f"{t:{form} %H:%M},1\n" for t in moments))
    assert site.times() == [f"{each.isoformat()}Z" for each in moments]
    assert form.startswith("%y") or result.err == ""


@pytest.mark.parametrize("date", ["03/14/25", "14.03.2025", "14-Mar-25", "14.03.99", "14.03.14"])
def test_a_date_with_one_reading_needs_no_warning(tmp_path, date):
    result = Site(tmp_path).ingest(f"time,SG1\n{date} 08:00:00,1\n")
    assert (result.code, result.err) == (0, "")
