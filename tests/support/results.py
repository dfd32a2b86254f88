"""Reads what spanwatch published, over plain HTTP as any other client of InfluxDB would."""

import json
import urllib.parse
import urllib.request
from dataclasses import dataclass

RAW = {"samples", "missing", "counts", "vehicles", "marks"}


@dataclass(frozen=True)
class Database:
    url: str
    name: str

    @staticmethod
    def of(config):
        return Database(config.influxdb.url, config.influxdb.database)

    def series(self, statement):
        form = urllib.parse.urlencode({"db": self.name, "epoch": "ns", "q": statement}).encode()
        with urllib.request.urlopen(f"{self.url}/query", form, timeout=60) as reply:
            (result,) = json.load(reply)["results"]
        assert "error" not in result, (statement, result)
        return result.get("series", [])

    def rows(self, statement):
        """Each with its tags, and without the fields that it lacks."""
        return [
            series.get("tags", {})
            | {k: v for k, v in zip(series["columns"], row, strict=True) if v is not None}
            for series in self.series(statement)
            for row in series["values"]
        ]

    def table(self, measurement):
        return self.rows(f'SELECT * FROM "{measurement}" GROUP BY *')

    def measurements(self):
        return {row["name"] for row in self.rows("SHOW MEASUREMENTS")}

    def results(self):
        """Every published value that the clock has no part in, by its point and its field."""
        by_the_clock = {"publication", "assessed_at_unix_ms", "since_unix_ms", "age_s"}
        found = {}
        for name in self.measurements() - RAW - {"assessments"}:
            for series in self.series(f'SELECT * FROM "{name}" GROUP BY *'):
                subject = "".join(series.get("tags", {}).values())
                for time_ns, *values in series["values"]:
                    row = dict(zip(series["columns"][1:], values, strict=True))
                    left_out = by_the_clock | ({"value"} if row.get("rule") == "silence" else set())
                    for key in row.keys() - left_out:
                        if row[key] is not None:
                            found[name, subject, time_ns, key] = row[key]
        return found
