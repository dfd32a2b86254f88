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
from spanwatch.fatigue import catalogue, rainflow, reliability
from spanwatch.fatigue.arguments import numbers, ranges_and_cycles
from spanwatch.fatigue.catalogue import curve
from spanwatch.fatigue.curves import Curve
from spanwatch.fatigue.spectrum import Spectrum
from spanwatch.ingest.advice import for_python
from spanwatch.ingest.storing import ingest_frame, ingest_paths
from spanwatch.schemas.arrays import Floats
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
        given = Path(path).absolute()
        self._path = given / "bridge.toml" if given.is_dir() else given
        if not self._path.is_file():
            raise UsageError(
                f"{self._path}: there is no such file. Write one with `spanwatch init`."
            )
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
                log.warning("%s: %s", result.path, for_python(note))
            for sensor, stored in result.sensors.items():
                records[sensor] = records.get(sensor, 0) + stored.records
        if problems := [f"{r.path}: {for_python(r.problem)}" for r in results if r.problem]:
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
    """Checks a bridge.toml, or that of a folder, and gives its bridge."""
    return Bridge(path)


def count_cycles(values: ArrayLike) -> tuple[Floats, Floats]:
    """Every range in a series and its count, 1 or 0.5. What is masked or not finite is left out."""
    series = numbers(values, "values")
    if series.ndim != 1:
        raise UsageError(
            f"values should be one series, not of shape {series.shape}: pick a single column."
        )
    range_mpa, cycles = rainflow.count_cycles(series)
    if not len(cycles) and not np.isfinite(series).any():
        log.warning("count_cycles was given no valid value.")
    return range_mpa, cycles


def reliability_index(
    range_mpa: ArrayLike,
    cycles: ArrayLike,
    curve: str | Mapping[str, float] | Curve,
    **uncertainty: float,
) -> float:
    """β after each range has been counted so many times.

    `uncertainty` takes the keys of a suspender's table of that name, such as `stress_cov`.
    """
    spectrum = Spectrum(*ranges_and_cycles(range_mpa, cycles))
    if not len(spectrum.cycles):
        raise UsageError(
            "There are no cycles, so no data supports an index: the series was empty, "
            "all missing or constant."
        )
    scatter = validate(Uncertainty, uncertainty, "reliability_index")
    return reliability.reliability_index(spectrum, catalogue.curve(curve), scatter)
