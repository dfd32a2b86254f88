"""The ledger's record format: JSON, with arrays and tallies as raw little-endian bytes after it.

A record is 4 bytes for the length of the JSON, the JSON, then the arrays. In the JSON an array
is {"$": [dtype, offset, shape]}, and a tally is {"$t": [offset, rows, columns]}.
"""

import json
import math
from typing import Any


def encode(value: Any) -> bytes:
    """JSON values, numpy arrays of numbers and tallies, nested at will. Tuples become lists."""
    arrays: list[bytes] = []
    size = 0

    def append(raw: bytes) -> int:
        nonlocal size
        arrays.append(raw + bytes(-len(raw) % 8))
        size += len(arrays[-1])
        return size - len(arrays[-1])

    def placeholder(item: Any) -> Any:
        if hasattr(item, "sums"):
            raw = item.keys.astype("<i8").tobytes() + item.sums.astype("<f8").tobytes()
            return {"$t": [append(raw), *item.sums.shape]}
        if item.ndim == 0:
            return item.item()
        dtype = item.dtype.newbyteorder("<")
        return {"$": [dtype.str, append(item.astype(dtype).tobytes()), item.shape]}

    text = json.dumps(value, default=placeholder, separators=(",", ":")).encode()
    text += b" " * ((4 - len(text)) % 8)
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays])


def decode(record: bytes) -> Any:
    """The value again, with read-only arrays."""
    start = 4 + int.from_bytes(record[:4], "little")
    text = record[4:start].decode()
    if '{"$' not in text:  # such as the status, which is read without importing numpy
        return json.loads(text)
    import numpy as np

    from spanwatch.fatigue.tally import Tally

    def restore(item: dict[str, Any]) -> Any:
        if len(item) == 1 and isinstance(item.get("$t"), list):
            offset, rows, columns = item["$t"]
            keys = np.frombuffer(record, "<i8", rows, start + offset)
            sums = np.frombuffer(record, "<f8", rows * columns, start + offset + 8 * rows)
            return Tally(keys, sums.reshape(rows, columns))
        if len(item) == 1 and isinstance(item.get("$"), list):
            dtype, offset, shape = item["$"]
            return np.frombuffer(record, dtype, math.prod(shape), start + offset).reshape(shape)
        return item

    return json.loads(text, object_hook=restore)
