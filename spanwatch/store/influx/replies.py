"""Reads InfluxDB's chunked JSON replies, in which an error can arrive as a success."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.errors import StoreError

# A statement that selects this one column has its rows parsed in bulk, not by `json`.
BULK_COLUMN = "sample"
_BULK_OPENING = f'"columns":["time","{BULK_COLUMN}"],"values":[['.encode()


@dataclass
class Rows:
    """The rows of one statement, over all its series."""

    rows: list[list[Any]] = field(default_factory=list)
    bulk: list[bytes] = field(default_factory=list)

    def signal(self) -> tuple[Ints, Floats]:
        """The first two columns as time and value, with NaN for null."""
        if not self.bulk:
            time_ns = np.array([row[0] for row in self.rows], np.int64)
            return time_ns, np.array([row[1] for row in self.rows], np.float64)
        import pyarrow as pa
        from pyarrow import csv

        table = csv.read_csv(
            pa.BufferReader(b"\n".join(self.bulk).replace(b"],[", b"\n") + b"\n"),
            csv.ReadOptions(column_names=["time", "value"], use_threads=False),
            convert_options=csv.ConvertOptions(
                column_types={"time": pa.int64(), "value": pa.float64()}, null_values=[]
            ),
        )
        return table["time"].to_numpy(), table["value"].to_numpy()


def parse_reply(body: bytes, statements: int) -> list[Rows]:
    """Raises StoreError for a failed statement, and for a reply that is cut short."""
    results = [Rows() for _ in range(statements)]
    whole = [False] * statements
    for line in body.splitlines():
        envelope, bulk = _without_bulk(line)
        for result in _results(envelope) if line.strip() else ():
            number = result.get("statement_id", 0)
            whole[number] = not result.get("partial")
            if bulk:
                results[number].bulk.append(bulk)
            for series in result.get("series") or ():
                results[number].rows += series.get("values") or ()
    if not all(whole):
        raise StoreError("InfluxDB's reply was cut short. Nothing is lost: run it again.")
    return results


def _without_bulk(line: bytes) -> tuple[bytes, bytes]:
    opening, end = line.find(_BULK_OPENING, 0, 300), line.rfind(b"]]")
    start = opening + len(_BULK_OPENING)
    if opening < 0 or end < start or line.find(b'"', start, end) >= 0:
        return line, b""
    return line[: start - 1] + line[end + 1 :], line[start:end]


def _results(line: bytes) -> list[dict[str, Any]]:
    try:
        document = json.loads(line)
        results: list[dict[str, Any]] = document.get("results", [])
    except (ValueError, AttributeError):
        raise StoreError(f"The server's reply is not InfluxDB's JSON: {line[:80]!r}") from None
    for part in (document, *results):
        if "error" in part:
            raise StoreError(f"InfluxDB could not run a query: {part['error']}")
    return results
