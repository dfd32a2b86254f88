"""The wind and traffic of each window, read from the ledger a day at a time."""

import functools

from spanwatch.assess.loads import cells_of_day, speed_powers_of_day
from spanwatch.schemas.times import WINDOWS_PER_DAY
from spanwatch.store.ledger import Ledger


class Conditions:
    def __init__(self, ledger: Ledger) -> None:
        remembered = functools.lru_cache(64)
        self._cells = remembered(lambda day: cells_of_day(ledger, day).tolist())
        self._powers = remembered(lambda day: speed_powers_of_day(ledger, day).tolist())

    def cell(self, window: int) -> int:
        return int(self._cells(window // WINDOWS_PER_DAY)[window % WINDOWS_PER_DAY])

    def speed_power(self, window: int) -> float:
        """The window's part, for one second, of `Response.speed_moment`."""
        return float(self._powers(window // WINDOWS_PER_DAY)[window % WINDOWS_PER_DAY])
