"""What charts and dashboards need beyond the status, read from the ledger and never the samples."""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.assess.outlook import Exposure, Outlook
from spanwatch.assess.results import exposures
from spanwatch.assess.stress.rollup import Books
from spanwatch.fatigue.catalogue import curve
from spanwatch.schemas.arrays import Floats, Ints
from spanwatch.schemas.suspenders import Suspender
from spanwatch.store.ledger import Ledger


@dataclass(frozen=True)
class History:
    """A measured suspender at the last stamp of each UTC day that has one, at today's rate."""

    time_ns: Ints
    observed_s: Floats
    damage_measured: Floats
    damage: Floats


def outlook_of(ledger: Ledger, suspender: Suspender) -> Outlook | None:
    """As of the last assessment; None if nothing is known about the suspender."""
    if (record := exposures(ledger, suspender.id).get(0)) is None:
        return None
    return Outlook(Exposure.from_record(record), curve(suspender.curve), suspender.scatter)


def history_of(
    ledger: Ledger, suspender: Suspender, exposure: Exposure, first_day: int | None = None
) -> History:
    """From a day's number on, or all of it. A simulated suspender has no days."""
    shelf = Books.of(ledger, "suspender", suspender.id).history
    items = shelf.items() if first_day is None else shelf.items(first_day)
    return _history([row for _, row in items] if suspender.sensor else [], exposure)


def thinned_history_of(
    ledger: Ledger, suspender: Suspender, exposure: Exposure, most_days: int
) -> History:
    """Every few days, and the last. Its figures are running totals, so none of them is lost."""
    shelf = Books.of(ledger, "suspender", suspender.id).history
    days = shelf.keys() if suspender.sensor else []
    step = max(math.ceil(len(days) / most_days), 1)
    return _history([shelf.get(day) for day in days[::-step][::-1]], exposure)


def _history(rows: list[list[float]], exposure: Exposure) -> History:
    time_ns = np.array([row[0] for row in rows], np.int64)
    observed_s, measured = np.array([row[1:] for row in rows]).reshape(-1, 2).T
    return History(time_ns, observed_s, measured, exposure.damage_at(time_ns, observed_s, measured))
