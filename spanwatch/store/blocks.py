"""A run of samples as bytes, without loss.

Stamps are stored as differences. Values that a logger wrote with a few decimals are stored as
the differences of whole numbers, and any others as their own bits. Each array is then split into
planes of like bytes and compressed with Zstandard.
"""

import struct
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from spanwatch.schemas.arrays import Floats, Ints

# Samples, first stamp, least interval, bytes an interval, decimals or _FLOAT*, bytes a value,
# whether a bitmap of missing values follows, first whole number, least difference.
_HEADER = struct.Struct("<IqqBbB?qq")
_FLOAT32, _FLOAT64 = -1, -2
_MOST_DECIMALS = 15
_EXACT_BELOW = 2.0**52
_CODEC = pa.Codec("zstd", compression_level=1)


def encode_block(time_ns: Ints, values: Floats) -> bytes:
    """At least one sample. The stamps ascend."""
    interval, time_width, time_planes = _differences(time_ns)
    missing = np.isnan(values)
    has_missing = bool(missing.any())
    present = values[~missing] if has_missing else values
    decimals, whole = _as_whole_numbers(present)
    first = least = 0
    if whole is not None:
        first = int(whole[0])
        least, width, value_planes = _differences(whole)
    else:
        with np.errstate(over="ignore"):
            single = present.astype("<f4")
        decimals, width = (_FLOAT32, 4) if (single == present).all() else (_FLOAT64, 8)
        value_planes = _planes(single if width == 4 else present.astype("<f8"))
    header = _HEADER.pack(
        len(values), time_ns[0], interval, time_width, decimals, width, has_missing, first, least
    )
    body = (np.packbits(missing).tobytes() if has_missing else b"") + time_planes + value_planes
    packed: bytes = _CODEC.compress(body, asbytes=True)
    return header + len(body).to_bytes(4, "little") + packed


def decode_block(block: bytes) -> tuple[Ints, Floats]:
    count, start, interval, time_width, decimals, width, has_missing, first, least = (
        _HEADER.unpack_from(block)
    )
    size = int.from_bytes(block[_HEADER.size : _HEADER.size + 4], "little")
    body = np.frombuffer(_CODEC.decompress(block[_HEADER.size + 4 :], size, asbytes=True), np.uint8)
    times_at = (count + 7) // 8 if has_missing else 0
    values_at = times_at + time_width * (count - 1)
    time_ns = _sums(start, interval, body[times_at:values_at], time_width, count)
    missing = np.unpackbits(body[:times_at], count=count).view(np.bool_) if has_missing else None
    if decimals >= 0:
        present = count - (0 if missing is None else int(missing.sum()))
        values = _sums(first, least, body[values_at:], width, present) / 10.0**decimals
    else:
        values = _items(body[values_at:], f"<f{width}").astype(np.float64)
    if missing is None:
        return time_ns, values
    with_gaps = np.full(count, np.nan)
    with_gaps[~missing] = values
    return time_ns, with_gaps


def _as_whole_numbers(values: Floats) -> tuple[int, Ints | None]:
    """The fewest decimals that give every value back exactly, and the values times 10 to that."""
    if len(values) == 0:
        return 0, None
    largest = float(max(values.max(), -values.min()))
    probe = values[:: len(values) // 8 + 1].tolist()
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if largest * scale >= _EXACT_BELOW:
            break
        if all(round(value * scale) / scale == value for value in probe):
            whole = np.rint(values * scale)
            if (whole / scale == values).all():
                return decimals, whole.astype(np.int64)
    return 0, None


def _differences(numbers: Ints) -> tuple[int, int, bytes]:
    """The least difference, and the others' excess over it in as few bytes as hold it."""
    steps = numbers[1:] - numbers[:-1]
    least, most = (int(steps.min()), int(steps.max())) if len(steps) else (0, 0)
    if least == most:
        return least, 0, b""
    width = next(width for width in (1, 2, 4, 8) if most - least < 256**width)
    return least, width, _planes((steps - least).astype(f"<u{width}"))


def _sums(first: int, least: int, planes: NDArray[np.uint8], width: int, count: int) -> Ints:
    if not width:
        return np.arange(count, dtype=np.int64) * least + first
    numbers = np.empty(count, np.int64)
    numbers[0], numbers[1:] = first, _items(planes, f"<u{width}")
    numbers[1:] += least
    return numbers.cumsum(out=numbers)


def _planes(items: NDArray[Any]) -> bytes:
    by_item = items.view(np.uint8).reshape(-1, items.itemsize)
    return b"".join(np.ascontiguousarray(plane).tobytes() for plane in by_item.T)


def _items(planes: NDArray[np.uint8], dtype: str) -> NDArray[Any]:
    width = np.dtype(dtype).itemsize
    by_item = np.empty((len(planes) // width, width), np.uint8)
    for number, plane in enumerate(planes.reshape(width, len(by_item))):
        by_item[:, number] = plane
    return by_item.view(dtype).ravel()
