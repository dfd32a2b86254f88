"""Sums by integer key: the one mergeable form of every histogram and table in the ledger."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanwatch.schemas.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Tally:
    """`sums[i]` is the row of sums for `keys[i]`. The keys ascend and do not repeat."""

    keys: Ints
    sums: Floats

    @staticmethod
    def empty(columns: int) -> "Tally":
        return Tally(np.empty(0, np.int64), np.empty((0, columns)))

    @staticmethod
    def of(keys: Ints, *columns: Floats) -> "Tally":
        """Adds up each column over the rows that share a key."""
        if len(keys) == 0:
            return Tally.empty(len(columns))
        lowest = keys.min()
        if keys.max() - lowest < 8 * len(keys) + 1024:  # dense enough to need no sort
            index = keys - lowest
            used = np.flatnonzero(np.bincount(index))
            sums = [np.bincount(index, column)[used] for column in columns]
            return Tally(used + lowest, np.stack(sums, axis=1))
        distinct, index = np.unique(keys, return_inverse=True)
        sums = [np.bincount(index, column) for column in columns]
        return Tally(distinct, np.stack(sums, axis=1))

    @staticmethod
    def merge(parts: Iterable["Tally"]) -> "Tally":
        """The sum of one or more tallies with the same columns."""
        given = list(parts)
        filled = [part for part in given if len(part.keys)]
        if len(filled) <= 1:
            return (filled or given)[0]
        sums = np.concatenate([part.sums for part in filled])
        return Tally.of(np.concatenate([part.keys for part in filled]), *sums.T)

    def where(self, keep: Mask) -> "Tally":
        return Tally(self.keys[keep], self.sums[keep])


def log_bin(values: Floats, bits: int) -> Ints:
    """The bin of each positive value, with 2**bits bins in every doubling.

    The bin is the float's own leading bits: no logarithm, and the same on every machine. It is
    below 2 ** (11 + bits).
    """
    return np.ascontiguousarray(values, dtype=np.float64).view(np.int64) >> (52 - bits)


def log_bin_edge(bins: Ints, bits: int) -> Floats:
    """The lower edge of each bin of `log_bin`."""
    return (bins << (52 - bits)).view(np.float64)
