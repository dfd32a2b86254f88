"""What both archives do. One contract suite holds them to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from spanwatch.schemas.batches import Batch, Counts, Samples, Vehicles

Span = tuple[int, int]  # nanoseconds, from the first up to but not including the second


@dataclass(frozen=True)
class Changes:
    """The spans written since a cursor, by sensor, and the cursor to ask with next time.

    `spans` is None when the archive cannot tell, and everything must be taken as changed.
    """

    spans: dict[str, list[Span]] | None
    cursor: dict[str, int]


class Archive(Protocol):
    """Samples as measured, keyed by sensor and UTC time. Each thread opens its own.

    Every method raises StoreError when the archive cannot be used now.
    """

    def write(self, batches: Sequence[Batch]) -> None:
        """Stores the batches and marks what changed. Both are durable when this returns.

        Writing anything again changes nothing. Raises RefusedError, after storing the rest, for
        records that the archive will never take.
        """

    def samples(self, sensor: str, span: Span, role: str = "value") -> Iterator[Samples]:
        """A signal in time order, in pieces of bounded size. No piece is empty."""

    def counts(self, sensor: str, span: Span) -> Counts:
        """Traffic counts, in the order of time, lane and class."""

    def vehicles(self, sensor: str, span: Span) -> Vehicles:
        """Single vehicles, in the order of their fields."""

    def extent(self, sensor: str, span: Span | None = None) -> Span | None:
        """A span that holds all of a sensor's records (within `span`); None if it has none."""

    def changes(self, cursor: Mapping[str, int]) -> Changes:
        """What was written since a cursor. An empty cursor has seen nothing."""

    def release(self, cursor: Mapping[str, int]) -> None:
        """Says that the changes up to a cursor are in the ledger, so their marks may go."""

    def drop(self, sensor: str, span: Span, cursor: Mapping[str, int]) -> bool:
        """Deletes a signal's samples in whole windows, unless they changed since the cursor."""

    def describe(self) -> str:
        """Reaches the archive, and says what it is."""

    def close(self) -> None: ...
