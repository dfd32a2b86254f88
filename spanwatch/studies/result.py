"""What a study returns: plain data, which the terminal prints and the report draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

# Text is shown as it is, a number to a few digits, and None as a dash.
Cell = str | float | None


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Line:
    """Points in order. A None leaves a gap."""

    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["solid", "dashed", "markers"] = "solid"


@dataclass(frozen=True)
class Bars:
    """A bar for each label."""

    name: str
    x: Sequence[str]
    y: Sequence[float | None]


@dataclass(frozen=True)
class Heatmap:
    """`z[row][column]` stands at the labels `y[row]` and `x[column]`. A None is left blank."""

    name: str
    x: Sequence[str]
    y: Sequence[str]
    z: Sequence[Sequence[float | None]]
    log_z: bool = False


@dataclass(frozen=True)
class Figure:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Line | Bars | Heatmap]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Result:
    title: str
    verdict: str
    """One to three sentences that answer the study's question."""
    document: Mapping[str, Any]
    """What `--json` prints: plain Python values, all finite."""
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    notes: Sequence[str] = ()
    """What the figures rest on, such as the curve's edition or the source of the climate."""
    warnings: Sequence[str] = ()
    """Why the figures may be wrong. They go to stderr, and stand at the top of a report."""
