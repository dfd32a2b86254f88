"""Seeded properties of the reader: any dialect reads the same, and no input breaks it."""

import csv
import io
import random
from datetime import datetime, timedelta

import pytest

from spanwatch.assess.counting import count_file
from spanwatch.ingest.formats import delimited
from spanwatch.ingest.storing import ingest_paths
from spanwatch.schemas.errors import SpanwatchError
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.times import to_ns
from tests.ingest import test_formats, test_text, test_time
from tests.support.files import COUNTER, GAUGE, SECOND_GAUGE, Site, write

STAMPS = ["%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f"]
STAMPS += ["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%y %I:%M:%S.%f %p", "%d-%b-%Y %H:%M:%S.%f", "unix"]


class Memory:
    def __init__(self):
        self.samples = {}

    def extent(self, sensor, span):
        return None

    def write(self, batches):
        for batch in batches:
            values = [None if value != value else value for value in batch.values.tolist()]
            pairs = zip(batch.time_ns.tolist(), values, strict=True)
            self.samples.setdefault(batch.sensor, []).extend(pairs)


def in_some_dialect(rng, moments, columns):
    separator, stamp = rng.choice(",;\t| "), rng.choice(STAMPS)
    decimal, minus = rng.choice(".,"), rng.choice("--−")
    missing = rng.choice(["NaN", "NAN", "--", "#N/A"] + [""] * (separator != " "))

    def number(value):
        return missing if value is None else repr(value).replace(".", decimal).replace("-", minus)

    def time(moment):
        return str(to_ns(moment) // 1000) if stamp == "unix" else moment.strftime(stamp)

    order = rng.sample(range(4), 4)
    spell = rng.choice([str, str.lower, "{} [µm/m]".format, "{}(ue)".format])
    header = [rng.choice(["time", "Timestamp", "Zeit"]), spell("SG1"), spell("SG2"), "note"]
    units = [["UTC", "microstrain", "µε", "-"]] * rng.randrange(2)
    table = [header, *units]
    for moment, *values in zip(moments, *columns, strict=True):
        table.append([time(moment), *map(number, values), rng.choice(["ok", "a, b; c", "é"])])
        table += [header, *units] if rng.random() < 0.03 else []
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([row[at] for at in order] for row in table)
    lines = [f"Setting {n}: {rng.random():.2f}" for n in range(rng.choice([0, 0, 2, 300]))]
    for line in text.getvalue().splitlines():
        lines += [line, *([rng.choice(["", "# 5, a remark"])] if rng.random() < 0.05 else [])]
    lines += rng.choice([[], [""], ["End of data", ""]])
    encodings = ["utf-8", "utf-8-sig", "utf-16"] + ["cp1252"] * (minus == "-" and not units)
    return rng.choice(["\n", "\r\n", "\r"]).join(lines).encode(rng.choice(encodings))


@pytest.mark.parametrize("seed", range(6))
def test_a_table_reads_back_the_same_in_any_dialect(tmp_path, monkeypatch, seed):
    config, rng = Site(tmp_path, GAUGE + SECOND_GAUGE).config, random.Random(seed)
    for _ in range(25):
        monkeypatch.setattr(delimited, "BLOCK_BYTES", rng.choice([400, 1 << 20]))
        step = timedelta(microseconds=rng.choice([1, 10_000, 600_000_000]))
        moments = [datetime(2024, 3, 14, 23, 59) + n * step for n in range(rng.choice([8, 60]))]
        columns = [
            [None if rng.random() < 0.05 else round(rng.gauss(0, 900), 4) for _ in moments]
            for _ in range(2)
        ]
        content, memory = in_some_dialect(rng, moments, columns), Memory()
        [result] = ingest_paths(config, memory, [write(tmp_path / "data.csv", content)])
        expected = [list(zip(map(to_ns, moments), each, strict=True)) for each in columns]
        assert memory.samples == {"SG1": expected[0], "SG2": expected[1]}, (
            tmp_path,
            result.problem,
        )


SEEDS = [*test_text.SAME.values(), *test_formats.SAME.values()]
SEEDS += [f"time;SG1\n{stamp};1\n{stamp};2\n" for stamp in test_time.STAMPS]
SEEDS += [f"{names},SG1\n{cells},1\n" for names, cells in test_time.SPLIT.items()]
SEEDS += [test_formats.catman(["1 ms"] * 4, ["0;1;0;7;", "1;2;1;8;"])] * 6
SEEDS += [test_formats.labview("One", ("08:00:00", 0, "SG1\tSG2", "0\t1\t5\n1\t2\t6\n"))] * 6
SEEDS += ["time,lane,count\n1710403200,1,5\n", "time,class,weight\n1710403200,a,5\n", "SG1\n1\n2\n"]
PIECES = [
    *(bytes([each]) for each in b'\n\r\0\xff,;"\t .:-/#e09'),
    b"1e400",
    b"9" * 30,
    "²".encode(),
]


def mangled(rng):
    seed = rng.choice(SEEDS)
    content = bytearray(seed.encode() if isinstance(seed, str) else seed)
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([*PIECES, b"", content[rng.randrange(len(content) + 1) :][:30]])
        content[at : at + rng.choice([0, 1, 1, 9])] = piece
    return bytes(content)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_mangled_files_give_a_result_or_a_named_error(tmp_path, seed):
    config, rng = Site(tmp_path, GAUGE + COUNTER, "Europe/Berlin").config, random.Random(seed)
    for _ in range(80):
        path = write(tmp_path / "data.csv", mangled(rng))
        [result] = ingest_paths(config, None, [path], Reading(start="2024-03-14"))
        assert result.problem or result.sensors
        try:
            assert count_file(path).channels
        except SpanwatchError as error:
            assert str(error).startswith(f"{path}: ")
