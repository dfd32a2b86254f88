"""Several files, folders, rules, traffic and DataFrames."""

import numpy as np
import pandas as pd
import pytest

from spanwatch.ingest.formats import delimited
from spanwatch.ingest.storing import ingest_frame
from spanwatch.schemas.reading import Reading
from spanwatch.store.opening import open_archive
from tests.support.commands import run
from tests.support.files import ANEMOMETER, COUNTER, GAUGE, SECOND_GAUGE, Site, write


def one_row(second):
    return f"time,SG1\n2024-03-14 08:00:0{second},{second}\n"


def test_one_bad_file_does_not_stop_the_others(tmp_path, archive_toml):
    site = Site(tmp_path, archive_toml + GAUGE)
    files = [write(tmp_path / "a.csv", one_row(1)), write(tmp_path / "b.csv", "x,y\n1,2\n")]
    files += [tmp_path / "absent.csv", write(tmp_path / "c.csv", one_row(2))]
    result = run("ingest", *files, "--config", site.path)
    assert (result.code, site.values()) == (1, [1, 2])
    assert "b.csv: " in result.err and "absent.csv: cannot be read" in result.err


def test_a_folder_is_searched_and_what_is_not_data_is_skipped(tmp_path):
    site = Site(tmp_path)
    write(tmp_path / "2024/03/a.dat", one_row(1))
    write(tmp_path / "b.csv", one_row(2))
    write(tmp_path / "c.csv.part", one_row(3))
    write(tmp_path / ".trash/d.csv", one_row(4))
    write(tmp_path / "notes.txt", "The gauge was cleaned.\n")
    result = site.ingest(tmp_path)
    assert (result.code, site.values()) == (0, [1, 2])
    assert "notes.txt: Skipped" in result.err


def test_a_fault_late_in_a_file_stores_none_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 500)
    site = Site(tmp_path)
    rows = "".join(f"13/03/2024 {n // 60}:{n % 60:02},1\n" for n in range(900))
    result = site.ingest(f"time,SG1\n{rows}03/14/2024 00:00,1\n")
    assert (result.code, site.values()) == (1, [])
    assert "line 902" in result.err


def test_a_dry_run_shows_the_reading_and_makes_no_store(tmp_path):
    site = Site(tmp_path)
    result = site.ingest("Zeit;SG1\n14.03.2024 08:00;1,5\n", "--dry-run")
    assert all(word in result.out for word in ("semicolon", "day first", "2024-03-14T08:00:00Z"))
    assert not site.config.store.path.exists()


def test_rules_apply_by_pattern_and_flags_override_them(tmp_path):
    rule = '[[file]]\npattern = "north/MAST-*"\ntime_format = "dmy"\nsensors = ["SG2"]\n'
    site = Site(tmp_path, GAUGE + SECOND_GAUGE + rule)
    content = "time,SG1,SG2\n03/04/2024,1,2\n"
    assert site.ingest(content, name="south/mast-1.csv").code == 1
    site.ingest(content, name="north/mast-1.csv")
    site.ingest(content, "--time-format", "mdy", name="north/mast-1.csv")
    assert site.times("SG2") == ["2024-03-04T00:00:00Z", "2024-04-03T00:00:00Z"]
    assert site.times("SG1") == []


def test_two_files_may_not_share_one_start(tmp_path):
    site = Site(tmp_path)
    write(tmp_path / "in/a.csv", "t,SG1\n0,1\n1,2\n")
    write(tmp_path / "in/b.csv", "t,SG1\n0,8\n1,9\n")
    write(tmp_path / "in/c.csv", "t,SG1\n2,3\n3,4\n")
    result = site.ingest(tmp_path / "in", "--start", "2024-03-14")
    assert (result.code, site.values()) == (1, [1, 2, 3, 4])
    assert "b.csv: has the same start" in result.err


@pytest.mark.parametrize(
    "flags", ["--rate 0", "--rate nan", "--start soon", "--timezone Mars", "--time-format %Q"]
)
def test_a_wrong_flag_is_named(tmp_path, flags):
    result = Site(tmp_path).ingest(one_row(1), *flags.split())
    assert result.code == 2
    assert f"{flags.split()[0]}: " in result.err


def test_identical_vehicles_are_ranked_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 200)
    rows = (f"2024-03-14 08:00:0{n % 2},1,V7,500\n" for n in range(60))
    site = Site(tmp_path, COUNTER)
    content = "time,lane,class,weight\n" + "".join(rows)
    assert site.ingest(content).code == site.ingest(content).code == 0
    assert site.vehicles().rank.tolist() == [*range(30), *range(30)]
    assert set(site.vehicles().vehicle_class) == {"V7"}


def test_counts_may_have_a_column_for_each_class(tmp_path):
    site = Site(tmp_path, COUNTER + 'class_columns = { car = "short", lorry = "long" }')
    site.ingest("time,count,short,long\n2024-03-14 08:00,9,7,2\n")
    assert [row[2:] for row in site.counts()] == [("car", 7), ("lorry", 2)]


def test_a_named_column_is_required_and_a_default_one_is_not(tmp_path):
    content = "time,speed\n2024-03-14 08:00,5\n"
    assert Site(tmp_path, ANEMOMETER).ingest(content).code == 0
    result = Site(tmp_path, ANEMOMETER + 'columns = { direction = "WD" }').ingest(content)
    assert "takes its direction from column 'WD'" in result.err


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_dataframe_is_stored_by_its_index(tmp_path, zone):
    site = Site(tmp_path, timezone="+09:00")
    index = pd.date_range("2024-03-14 17:00:00.000000001", periods=3, freq="10ms", tz=zone)
    with open_archive(site.config) as archive:
        result = ingest_frame(site.config, archive, pd.DataFrame({"SG1": [1, np.nan, 3]}, index))
    assert (result.records, site.values()) == (3, [1, None, 3])
    assert site.times()[2] == "2024-03-14T08:00:00.020000001Z"


def test_a_dataframe_with_no_time_needs_a_start_and_a_rate(tmp_path):
    site, frame = Site(tmp_path), pd.DataFrame({"SG1": [1, "--", 3.5]})
    with open_archive(site.config) as archive:
        assert "no time column" in ingest_frame(site.config, archive, frame).problem
        ingest_frame(site.config, archive, frame, Reading(start="2024-03-14", rate_hz=2))
    assert (site.times()[2], site.values()) == ("2024-03-14T00:00:01Z", [1, None, 3.5])
