"""Refused payloads, kept aside with their reasons in two files of bounded size."""

import base64
import json
import os
from collections.abc import Sequence
from pathlib import Path

from spanwatch.ingest.mqtt.payloads import Refusal
from spanwatch.schemas.errors import StoreError
from spanwatch.schemas.times import iso

REJECTS_FILE = "refused.jsonl"
OLDER_REJECTS_FILE = "refused.1.jsonl"
MOST_FILE_BYTES = 8 << 20
KEPT_PAYLOAD_BYTES = 128 << 10


def keep_aside(folder: Path, refusals: Sequence[Refusal]) -> None:
    """Appends a line for each, durably. When the file is full it replaces the older one."""
    path, lines = folder / REJECTS_FILE, [_line(refusal) for refusal in refusals]
    try:
        while lines:
            if path.exists() and path.stat().st_size >= MOST_FILE_BYTES:
                path.replace(folder / OLDER_REJECTS_FILE)
            lines = _append(path, lines)
    except OSError as error:
        raise StoreError(f"{path}: cannot be written: {error.strerror}.") from None


def _append(path: Path, lines: list[bytes]) -> list[bytes]:
    """Gives the lines that there was no room for."""
    written = 0
    with path.open("ab") as file:
        while written < len(lines) and file.tell() < MOST_FILE_BYTES:
            file.write(lines[written])
            written += 1
        file.flush()
        os.fsync(file.fileno())
    return lines[written:]


def _line(refusal: Refusal) -> bytes:
    message, reason = refusal
    kept = message.payload[:KEPT_PAYLOAD_BYTES]
    try:
        payload = {"payload": kept.decode()}
    except UnicodeDecodeError:
        payload = {"payload_base64": base64.b64encode(kept).decode()}
    entry = {
        "time": iso(message.received_ns),
        "topic": message.topic,
        "reason": reason,
        "bytes": message.size,
    }
    return json.dumps(entry | payload).encode() + b"\n"
