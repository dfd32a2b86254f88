"""The Python API, which `spanwatch` exports."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.assess import engine
from spanwatch.assess.alerts import deliver
from spanwatch.assess.configuration import load_bridge
from spanwatch.assess.snapshot import read_status
from spanwatch.fatigue import catalogue, reliability
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.rainflow import count_cycles
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.ingest.storing import ingest_frame, ingest_paths
from spanwatch.schemas.errors import SpanwatchError, UsageError
from spanwatch.schemas.model import validate
from spanwatch.schemas.reading import Reading
from spanwatch.schemas.resistance import Uncertainty
from spanwatch.schemas.status import Status
from spanwatch.store.opening import open_archive

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Bridge", "SpanwatchError", "count_cycles", "curve", "open_bridge", "reliability_index"]

log = logging.getLogger(__name__)


class Bridge:
    """A bridge.toml and its store. It holds nothing open, and reads the file anew at each call."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).absolute()
        load_bridge(self._path)

    def __repr__(self) -> str:
        return f"open_bridge({str(self._path)!r})"

    def ingest(
        self, source: "str | os.PathLike[str] | pd.DataFrame", **settings: Any
    ) -> dict[str, int]:
        """Stores a file, a folder or a DataFrame, and gives the number of records by sensor.

        `settings` are the keys of a [[file]] table, such as `start` and `rate_hz`. If a file is
        refused, the others are still stored, and then SpanwatchError is raised.
        """
        config, reading = load_bridge(self._path), validate(Reading, settings, "ingest")
        with open_archive(config) as archive:
            if isinstance(source, str | os.PathLike):
                results = ingest_paths(config, archive, [Path(source)], reading)
            elif hasattr(source, "iloc") and source.ndim == 2:
                results = [ingest_frame(config, archive, source, reading)]
            else:
                raise UsageError(
                    f"ingest takes a path or a DataFrame, not {type(source).__name__}."
                )
        records: dict[str, int] = {}
        for result in results:
            for note in filter(None, (*result.notes, result.skipped)):
                log.warning("%s: %s", result.path, note)
            for sensor, stored in result.sensors.items():
                records[sensor] = records.get(sensor, 0) + stored.records
        if problems := [f"{each.path}: {each.problem}" for each in results if each.problem]:
            raise SpanwatchError("\n".join(problems))
        return records

    def assess(self, *, rebuild: bool = False) -> Status:
        """Brings every result up to date, sends the alerts, and gives the status."""
        config = load_bridge(self._path)
        try:
            return engine.assess(config, rebuild=rebuild)
        finally:
            for problem in deliver(config):
                log.warning("%s", problem)

    def status(self) -> Status:
        """The results of the last assessment: the same dictionary as `spanwatch status --json`."""
        return read_status(load_bridge(self._path))


def open_bridge(path: str | os.PathLike[str] = "bridge.toml") -> Bridge:
    """Checks a bridge.toml, and gives its bridge."""
    return Bridge(path)


def reliability_index(
    range_mpa: ArrayLike,
    cycles: ArrayLike,
    curve: str | Mapping[str, float] | Curve,
    **uncertainty: float,
) -> float:
    """β after each range has been counted so many times.

    `uncertainty` takes the keys of a suspender's table of that name, such as `stress_cov`.
    """
    try:
        ranges, counts = np.broadcast_arrays(
            np.asarray(range_mpa, float), np.asarray(cycles, float)
        )
    except ValueError:
        raise UsageError("range_mpa and cycles should be numbers, and as many of each.") from None
    if not all(np.isfinite(each).all() and (each >= 0).all() for each in (ranges, counts)):
        raise UsageError("range_mpa and cycles should be finite, and not negative.")
    scatter = validate(Uncertainty, uncertainty, "reliability_index")
    spectrum = Spectrum(ranges.ravel(), counts.ravel())
    return reliability.reliability_index(spectrum, catalogue.curve(curve), scatter)
