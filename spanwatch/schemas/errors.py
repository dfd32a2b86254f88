"""The errors that a user is meant to read. Each names the cause and, if there is one, the fix."""

import difflib
from collections.abc import Iterable


class SpanwatchError(Exception):
    """Something was refused or failed. The command line exits with 1."""

    exit_code = 1


class UsageError(SpanwatchError):
    """A wrong argument or setting. The command line exits with 2."""

    exit_code = 2


class StoreError(SpanwatchError):
    """The archive or the ledger cannot be used now. The same call may succeed later."""


class RefusedError(SpanwatchError):
    """The archive stored all but `refused` records, and will never take those."""

    def __init__(self, message: str, refused: int = 0) -> None:
        super().__init__(message)
        self.refused = refused


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known word, if one is near."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.55)
    return f" Did you mean '{by_folded[near[0]]}'?" if near else ""
