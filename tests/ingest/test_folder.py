"""Watched folders, while a logger writes to them."""

import gzip
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from spanwatch.ingest import appending
from spanwatch.ingest.folder import FolderWatch
from spanwatch.ingest.formats.delimited import Delimited
from spanwatch.schemas.errors import StoreError
from spanwatch.store.opening import open_archive
from tests.support.files import COUNTER, GAUGE, Site, write

HEADER = "time,SG1\n"


def rows(numbers):
    return "".join(f"{1710403200 + n},{n}\n" for n in numbers)


class Logger(Site):
    """Each poll is by a new watch, as after a restart, unless one is kept."""

    def __init__(self, folder, toml=GAUGE, timezone="UTC"):
        super().__init__(folder, '[service]\nwatch = ["inbox"]\n' + toml, timezone)
        self.file = write(folder / "inbox" / "log.csv", "")
        self.now_s = 0
        self.watch = None

    def keep_watch(self):
        self.watch = FolderWatch(self.config, lambda: self.now_s)

    def poll(self):
        watch = self.watch or FolderWatch(self.config)
        with open_archive(self.config) as archive:
            results = watch.poll(archive)
        if not self.watch:
            watch.close()
        return [result.problem or result.records for result in results]

    def append(self, content):
        with self.file.open("ab") as file:
            file.write(content.encode() if isinstance(content, str) else content)
        return self.poll()


def test_only_what_is_new_and_whole_is_read(tmp_path):
    logger = Logger(tmp_path)
    assert logger.poll() == logger.append("time,S") == logger.append("G1\n") == []
    assert logger.append(rows(range(3)) + "1710403203,3") == [3]
    assert logger.poll() == []
    assert logger.append("33\n") == [1]
    assert logger.values() == [0, 1, 2, 333]


def test_a_poll_reads_little_of_what_it_has_read_before(tmp_path, monkeypatch):
    logger, read, spans = Logger(tmp_path), Delimited.read, []
    logger.append(HEADER + rows(range(50_000)))

    def recorded(self, begin, end, *rest):
        spans.append(end - begin)
        return read(self, begin, end, *rest)

    monkeypatch.setattr(Delimited, "read", recorded)
    assert logger.append(rows([50_000])) == [1]
    assert 0 < sum(spans) < logger.file.stat().st_size / 20


def test_a_file_may_be_rotated_truncated_or_corrected(tmp_path):
    logger = Logger(tmp_path)
    logger.append(HEADER + rows(range(3)))
    rotated = logger.file.rename(logger.file.with_suffix(".1"))
    rotated.write_text(HEADER + rows(range(4)))
    assert sorted(logger.append(HEADER + rows([4, 5]))) == [1, 2]
    write(logger.file, HEADER + rows([6]))
    assert logger.poll() == [1]
    write(logger.file, HEADER + rows([7, 8]))
    assert logger.poll() == [2]
    assert logger.values() == list(range(9))


def test_an_upload_by_halves_is_waited_for(tmp_path):
    logger, packed = Logger(tmp_path), gzip.compress((HEADER + rows(range(99))).encode())
    logger.keep_watch()
    assert logger.append(packed[:150]) == []
    logger.now_s += 60
    assert "cut short" in logger.poll()[0]
    assert logger.append(packed[150:]) == [99]


def test_a_refusal_is_reported_once_and_a_later_row_may_lift_it(tmp_path):
    logger = Logger(tmp_path)
    logger.keep_watch()
    assert "date order" in logger.append(HEADER + "12/03/2024 23:00,1\n")[0]
    assert logger.poll() == logger.append("12/03/2024 23:30,2\n") == []
    assert logger.append("13/03/2024 00:00,3\n") == [3]
    assert logger.append("01/04/2024 00:00,4\n") == [1]
    assert logger.times()[-1] == "2024-04-01T00:00:00Z"


def test_the_position_moves_only_after_the_write(tmp_path):
    class Down:
        def extent(self, sensor, span):
            return None

        def write(self, batches):
            raise StoreError("down")

    logger = Logger(tmp_path)
    logger.keep_watch()
    write(logger.file, HEADER + rows(range(3)))
    with pytest.raises(StoreError):
        logger.watch.poll(Down())
    assert logger.poll() == [3]


def test_a_new_sensor_gets_what_the_files_already_hold(tmp_path):
    Logger(tmp_path).append("time,SG1,SG2\n1710403200,1,2\n")
    site = Site(tmp_path, '[service]\nwatch = ["inbox"]\n' + GAUGE + GAUGE.replace("SG1", "SG2"))
    with open_archive(site.config) as archive:
        FolderWatch(site.config).poll(archive)
    assert site.values("SG2") == [2]


def test_a_missing_folder_is_reported_once(tmp_path):
    logger = Logger(tmp_path)
    logger.keep_watch()
    logger.file.parent.rename(tmp_path / "unmounted")
    assert (logger.poll(), logger.poll()) == (["is not a folder that can be read."], [])


def test_a_late_row_that_contradicts_an_old_one_does_not_overwrite_it(tmp_path, monkeypatch):
    monkeypatch.setattr(appending, "_CONTEXT_BYTES", 100)
    logger = Logger(tmp_path)
    logger.append(HEADER + rows(range(99)))
    assert "different values" in logger.append("1710403205,-1\n")[0]
    assert logger.values() == list(range(99))


def through_the_night(step):
    start = datetime(2024, 10, 26, 23, tzinfo=UTC)
    moments = (start + timedelta(minutes=n) for n in range(0, 240, step))
    local = (each.astimezone(ZoneInfo("Europe/Berlin")) for each in moments)
    return HEADER + "".join(f"{each:%Y-%m-%d %H:%M},{n}\r\n" for n, each in enumerate(local))


GROWING = {
    "whole seconds": HEADER + "".join(f"{1710403200 + n // 9},{n % 7}\n" for n in range(4, 300)),
    "summer time": through_the_night(2),
    "hourly": through_the_night(60),
    "time of day": "time,SG1\n" + "".join(f"{n % 24}:00:00,{n}\n" for n in range(99)),
    "no time": "SG1\n" + "".join(f"{n}\n" for n in range(200)),
    "late rows": HEADER + rows([*range(50), *range(90, 150), *range(50, 90)]),
    "vehicles": "time,weight\n" + "".join(f"{1710403200 + n % 40 // 9},5\n" for n in range(99)),
}


@pytest.mark.parametrize("content", GROWING.values(), ids=GROWING)
def test_a_file_cut_anywhere_gives_what_it_gives_whole(tmp_path, monkeypatch, content):
    monkeypatch.setattr(appending, "_CONTEXT_BYTES", 100)
    toml = GAUGE + COUNTER + '[[file]]\npattern = "*"\nstart = 2024-03-14\n'
    toml += "rate_hz = 3" if content.startswith("SG1") else ""
    whole = Site(tmp_path / "whole", toml, "Europe/Berlin")
    assert whole.ingest(content).code == 0
    logger = Logger(tmp_path / "cut", toml, "Europe/Berlin")
    logger.keep_watch()
    cuts = sorted({0, 40, *np.random.default_rng(2).integers(40, len(content), 25), len(content)})
    for start, end in pairwise(cuts):
        assert all(isinstance(records, int) for records in logger.append(content[start:end]))
    logger.now_s += 60
    logger.poll()
    assert (logger.times(), logger.values()) == (whole.times(), whole.values())
    assert logger.vehicles().rank.tolist() == whole.vehicles().rank.tolist()


def test_a_clock_that_steps_back_refuses_only_the_rows_that_clash(tmp_path):
    logger = Logger(tmp_path)
    assert logger.append(HEADER + rows(range(10))) == [10]
    [problem] = logger.append("1710403208,-1\n1710403209,-1\n" + rows(range(10, 20)))
    assert "different values share the time stamp" in problem
    logger.append(rows(range(20, 5000)))
    assert logger.append(rows([5000])) == [1]
    assert logger.values() == list(range(5001))


def test_a_refused_file_is_reported_again_only_while_it_grows(tmp_path):
    logger = Logger(tmp_path)
    logger.keep_watch()
    [problem] = logger.append("time,other\n" + rows(range(10)))
    logger.now_s += 60
    assert logger.append(rows([10])) == []
    logger.now_s += 600
    assert logger.poll() == []
    assert logger.append(rows([11])) == [problem]


def test_a_file_with_another_files_start_stays_refused_after_a_restart(tmp_path):
    logger = Logger(tmp_path, GAUGE + '\n[[file]]\npattern = "*"\nstart = 2024-03-14T08:00:00Z\n')
    assert logger.append("t [s],SG1\n0,0\n1,150\n2,0\n") == [3]
    write(logger.file.with_name("second.csv"), "t [s],SG1\n0,0\n1,3\n2,0\n")
    for _ in range(2):
        [problem] = logger.poll()
        assert "would replace 1 stored values of 'SG1'" in problem
    assert logger.values() == [0, 150, 0]
