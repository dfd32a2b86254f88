"""How `count` turns a file's values into stress, from the user's flags and the file's units."""

import math
from dataclasses import dataclass

from spanwatch.ingest.names import is_unit, measures
from spanwatch.ingest.problems import FileError, Notes, quoted
from spanwatch.ingest.table import Column
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.units import FACTORS

STEEL_MODULUS_MPA = 210_000.0
_NO_UNIT = ("", "-", "–", "1", "#", "unitless")


def _stress_unit(text: str) -> tuple[str, str] | None:
    """The kind and the name of a unit of strain or stress."""
    return next(((k, u) for k, u in measures(text).items() if k in ("strain", "stress")), None)


@dataclass(frozen=True)
class Conversion:
    scale: float | None = None  # MPa for a value of 1
    unit: str | None = None
    modulus_mpa: float | None = None

    def __post_init__(self) -> None:
        if self.scale is not None and (self.unit, self.modulus_mpa) != (None, None):
            raise UsageError("Give either --scale, or --unit with --modulus.")
        if self.scale is not None and not 0 < abs(self.scale) < math.inf:
            raise UsageError("--scale should be a number other than 0.")
        if self.modulus_mpa is not None and not 1000 <= self.modulus_mpa <= 1e7:
            raise UsageError("--modulus is in MPa: 210000 for steel, say.")
        if self.unit is not None and _stress_unit(self.unit) is None:
            units = ", ".join([*FACTORS["strain"], *FACTORS["stress"]])
            raise UsageError(
                f"--unit takes {units}, not '{self.unit}'. For any other unit, give the MPa "
                "for a value of 1 with --scale."
            )

    def mpa_per_value(self, column: Column, notes: Notes, *, is_chosen: bool) -> float | None:
        """None for a column that measures something else. Says what it had to assume."""
        if self.scale is not None:
            return abs(self.scale)
        stated, given = _stress_unit(column.unit), _stress_unit(self.unit or "")
        is_other = not stated and column.unit not in _NO_UNIT and is_unit(column.unit)
        differs = bool(measures(column.unit)) and stated != given
        if given and differs and (is_chosen or (stated and stated[0] == given[0])):
            raise FileError(
                f"column {quoted(column.label)} is in {quoted(column.unit)}, but --unit says "
                f"{given[1]}. Leave --unit out, or give --scale."
            )
        if is_other and not (given and is_chosen):
            what = "Columns that are not strain or stress, and so need --scale for any damage"
            notes.count(what, 1, 0, f"{quoted(column.label)} in {column.unit}")
            return None
        if not (stated or given):
            if self.modulus_mpa is not None:
                raise UsageError(
                    f"Column {quoted(column.label)} states no unit, so --modulus needs "
                    "--unit microstrain or --unit strain."
                )
            notes.say("No unit is stated, so values were taken as MPa. Give --unit or --scale.")
        kind, unit = stated or given or ("stress", "MPa")
        if kind == "strain" and self.modulus_mpa is None:
            notes.say(f"Steel's modulus of {STEEL_MODULUS_MPA:g} MPa was assumed. Give --modulus.")
        modulus_mpa = (self.modulus_mpa or STEEL_MODULUS_MPA) if kind == "strain" else 1.0
        # Rounded as a suspender's is, so that a range on the cut-off falls on the same side.
        return float(f"{FACTORS[kind][unit] * modulus_mpa:.15g}")
