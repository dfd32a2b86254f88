"""Summaries of days, and their total over a whole record."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spanwatch.fatigue.tally import Tally
from spanwatch.store.ledger import Ledger, Shelf
from spanwatch.store.records import encode

_FAN_OUT, _LEVELS = 16, 4


@dataclass(frozen=True)
class Summary:
    """Named figures, in groups by how they merge."""

    sums: dict[str, float] = field(default_factory=dict)
    tallies: dict[str, Tally] = field(default_factory=dict)
    lowest: dict[str, Any] = field(default_factory=dict)
    highest: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def merge(summaries: Iterable["Summary"]) -> "Summary":
        parts = list(summaries)
        return Summary(
            {name: sum(each) for name, each in _gathered(p.sums for p in parts)},
            {name: Tally.merge(each) for name, each in _gathered(p.tallies for p in parts)},
            {name: min(each) for name, each in _gathered(p.lowest for p in parts)},
            {name: max(each) for name, each in _gathered(p.highest for p in parts)},
        )

    @staticmethod
    def of_stamps(first_ns: Any, last_ns: Any, valid_ns: Any) -> "Summary":
        """The ends of a record, from the arrays of its rows' first, last and valid stamps."""
        ends = {"last_ns": last_ns, "last_valid_ns": valid_ns}
        return Summary(
            lowest={"first_ns": int(np.min(first_ns))} if len(first_ns) else {},
            highest={name: int(np.max(each)) for name, each in ends.items() if len(each)},
        )

    def sum(self, name: str) -> float:
        return self.sums.get(name, 0.0)

    def ratio(self, name: str, over: str) -> float | None:
        return self.sum(name) / self.sum(over) if self.sum(over) > 0 else None


def _gathered(mappings: Iterable[Mapping[str, Any]]) -> list[tuple[str, list[Any]]]:
    values = defaultdict(list)
    for mapping in mappings:
        for name, value in mapping.items():
            values[name].append(value)
    return sorted(values.items())


def put_if_changed(shelf: Shelf, key: int, value: Any) -> bool:
    """Stores a value, or deletes it for None. Says whether that changed the shelf."""
    if encode(shelf.get(key)) == encode(value):
        return False
    if value is None:
        shelf.delete(key, key + 1)
    else:
        shelf.put(key, value)
    return True


class Totals:
    """Days in a tree of summaries, so that a change to any day merges only a few dozen again."""

    def __init__(self, ledger: Ledger, name: str, subject: str = "") -> None:
        self._levels = [ledger.shelf(f"{name} totals {n}", subject) for n in range(_LEVELS)]
        self._stale: set[int] = set()

    def put(self, day: int, summary: Summary | None) -> None:
        """Must be followed by `total` in the same transaction."""
        if put_if_changed(self._levels[0], day, summary and vars(summary)):
            self._stale.add(day)

    def days(self) -> list[int]:
        return self._levels[0].keys()

    def total(self) -> Summary:
        for below, above in zip(self._levels, self._levels[1:], strict=False):
            self._stale = {key // _FAN_OUT for key in self._stale}
            for key in self._stale:
                parts = [Summary(**r) for _, r in below.items(key * _FAN_OUT, (key + 1) * _FAN_OUT)]
                put_if_changed(above, key, vars(Summary.merge(parts)) if parts else None)
        self._stale = set()
        return Summary.merge(Summary(**record) for _, record in self._levels[-1].items())
