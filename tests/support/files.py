"""A small bridge to which tests give made-up files, and from which they read what it stored."""

from pathlib import Path

import numpy as np

from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import EARLIEST_NS, LATEST_NS, iso
from spanwatch.store.opening import open_archive
from tests.support.commands import run

ALWAYS = (EARLIEST_NS, LATEST_NS)
GAUGE = '[[sensor]]\nid = "SG1"\nkind = "strain"\nunit = "microstrain"\n'
SECOND_GAUGE = GAUGE.replace("SG1", "SG2")
COUNTER = '[[sensor]]\nid = "TC1"\nkind = "traffic"\n'
ANEMOMETER = '[[sensor]]\nid = "AN1"\nkind = "wind"\n'


def write(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


class Site:
    def __init__(self, folder: Path, toml: str = GAUGE, timezone: str = "UTC"):
        self.folder = folder
        head = f'[bridge]\nname = "Test"\ntimezone = "{timezone}"\n'
        self.path = write(folder / "bridge.toml", head + toml)
        self.config = load_config(self.path)

    def ingest(self, content, *flags, name="data.csv"):
        file = content if isinstance(content, Path) else write(self.folder / name, content)
        return run("ingest", file, "--config", self.path, *flags)

    def arrays(self, sensor="SG1", role="value"):
        with open_archive(self.config) as archive:
            parts = list(archive.samples(sensor, ALWAYS, role))
        time_ns = np.concatenate([np.empty(0, np.int64), *(part.time_ns for part in parts)])
        return time_ns, np.concatenate([np.empty(0), *(part.values for part in parts)])

    def times(self, sensor="SG1"):
        return [iso(each) for each in self.arrays(sensor)[0]]

    def values(self, sensor="SG1", role="value"):
        return [None if np.isnan(each) else each for each in self.arrays(sensor, role)[1].tolist()]

    def counts(self):
        with open_archive(self.config) as archive:
            got = archive.counts("TC1", ALWAYS)
        return list(zip(map(iso, got.time_ns), got.lane, got.vehicle_class, got.count, strict=True))

    def vehicles(self):
        with open_archive(self.config) as archive:
            return archive.vehicles("TC1", ALWAYS)
