"""Writing to InfluxDB, beside posting line protocol that is ready made."""

import http.client
import itertools
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.common import bridge_like
from spanwatch.schemas.batches import Samples
from spanwatch.schemas.database import InfluxDB
from spanwatch.store.influx.archive import InfluxArchive
from spanwatch.store.spans import ALL_TIME
from tests.support.servers import Influxd

GAUGES, SAMPLES, ROUNDS = 8, 125_000, 3
LINES_PER_POST = (5000, 20_000)


def measure() -> list[dict]:
    time_ns = 1_740_787_200 * 10**9 + np.arange(SAMPLES) * 10**7
    batches = [Samples(f"G{n}", time_ns, bridge_like(SAMPLES, n)) for n in range(GAUGES)]
    lines = [
        f"samples,sensor={batch.sensor} value={value} {stamp}\n".encode()
        for batch in batches
        for stamp, value in zip(time_ns.tolist(), batch.values.tolist(), strict=True)
    ]
    ours, theirs, names = [], [], (f"bench{number}" for number in itertools.count())
    with tempfile.TemporaryDirectory() as scratch, Influxd(Path(scratch)) as server:

        def fresh() -> tuple[str, InfluxArchive]:
            settings = InfluxDB(url=server.url, database=next(names))
            archive = InfluxArchive(settings, Path(scratch))
            archive.write([Samples("first", time_ns[:1], np.zeros(1))])  # creates the shards
            return settings.database, archive

        for _ in range(ROUNDS):
            for size in LINES_PER_POST:
                database, archive = fresh()
                archive.close()
                bodies = [b"".join(lines[at : at + size]) for at in range(0, len(lines), size)]
                theirs.append(_post(server.port, database, bodies))
            with closing(fresh()[1]) as archive:
                started = time.perf_counter()
                archive.write(batches)
                ours.append(time.perf_counter() - started)
                stored = np.concatenate([each.values for each in archive.samples("G0", ALL_TIME)])
    return [
        {
            "work": "Writing to InfluxDB",
            "beside": "posting ready-made lines",
            "ratio": min(theirs) / min(ours),
            "target": 0.7,
            "same_answer": np.array_equal(stored, batches[0].values),
            "points a second": round(len(lines) / min(ours)),
        }
    ]


def _post(port: int, database: str, bodies: list[bytes]) -> float:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        started = time.perf_counter()
        for body in bodies:
            connection.request("POST", f"/write?db={database}&precision=ns", body)
            reply = connection.getresponse()
            if reply.read() or reply.status != 204:
                raise RuntimeError(f"InfluxDB answered {reply.status}")
        return time.perf_counter() - started
