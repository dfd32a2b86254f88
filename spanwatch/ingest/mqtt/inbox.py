"""Messages that wait to be stored, in bounded memory."""

import threading
import time
from collections import deque

from spanwatch.ingest.mqtt.message import Message

_MOST_BYTES = 48 << 20
_FLUSH_BYTES = 16 << 20
_OVERHEAD_BYTES = 600  # of the Python objects around one payload
_LINGER_S = 0.5
# A broker whose window is full sends no more until we acknowledge. Windows start at about this.
_SMALLEST_WINDOW = 10
_LULL_S = 0.01


class Inbox:
    """Filled by the network's thread, and emptied by the writer's."""

    def __init__(self, most_bytes: int = _MOST_BYTES) -> None:
        self._messages: deque[Message] = deque()
        self._most_bytes = most_bytes
        self._bytes = 0
        self._closed = False
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return len(self._messages)

    @property
    def full(self) -> bool:
        return self._bytes >= self._most_bytes

    def put(self, message: Message) -> None:
        """Waits while the inbox is full, which leaves the rest with the broker."""
        with self._changed:
            while self.full and not self._closed:
                self._changed.wait()
            if self._closed:
                return
            self._messages.append(message)
            self._bytes += _cost(message)
            if len(self._messages) == 1:
                self._changed.notify_all()

    def take(self, timeout_s: float) -> list[Message]:
        """The oldest messages, once there are enough for a write or they have waited enough."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._messages or self._closed, timeout_s):
                return []
        self._linger()
        with self._changed:
            taken: list[Message] = []
            floor = self._bytes - _FLUSH_BYTES
            while self._messages and self._bytes > floor:
                taken.append(self._messages.popleft())
                self._bytes -= _cost(taken[-1])
            self._changed.notify_all()
        return taken

    def close(self) -> None:
        """Takes no more. What comes now is not acknowledged, so the broker keeps it."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _linger(self) -> None:
        deadline = time.monotonic() + _LINGER_S
        while not self._closed and self._bytes < _FLUSH_BYTES and time.monotonic() < deadline:
            before = len(self._messages)
            time.sleep(_LULL_S)
            if len(self._messages) == before >= _SMALLEST_WINDOW:
                return


def _cost(message: Message) -> int:
    return len(message.payload) + len(message.topic) + _OVERHEAD_BYTES
