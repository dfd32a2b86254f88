"""The mean-stress S-N curve of NEN 6786 (Maljaars and Steenbergen, Eq. 45 to 48)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spanwatch.fatigue.curves import Curve
from spanwatch.schemas.arrays import Floats
from spanwatch.studies.movable_bridge.case import Part

_KNEE_CYCLES = 2e6
_STATIC_CYCLES = 100.0  # the life at a fully reversed amplitude of the tensile strength
_CUTOFF_OVER_KNEE = 0.55


def curve_at(part: Part, mean_mpa: float = 0.0) -> Curve:
    """The part's curve at one mean stress."""
    strengths = part.tensile_strength_mpa / part.fatigue_strength_mpa
    m = math.log(_KNEE_CYCLES / _STATIC_CYCLES) / math.log(strengths)
    knee = 2 * part.fatigue_strength_mpa * (1 - abs(mean_mpa) / part.tensile_strength_mpa)
    return Curve(
        "nen6786",
        "NEN 6786:2001, as given by Maljaars and Steenbergen",
        m=m,
        a=_KNEE_CYCLES * knee**m,
        knee_mpa=knee,
        m2=m + 2,
        a2=_KNEE_CYCLES * knee ** (m + 2),
        cutoff_mpa=_CUTOFF_OVER_KNEE * knee,
    )


def damage_per_cycle(part: Part, range_mpa: ArrayLike, mean_mpa: ArrayLike) -> Floats:
    """1 / N. A cycle that reaches the tensile strength breaks the part at once: its damage is 1."""
    ranges = np.asarray(range_mpa, dtype=np.float64)
    reserve_mpa = part.tensile_strength_mpa - np.abs(mean_mpa)
    holds = ranges / 2 < reserve_mpa
    # A mean stress shrinks the whole curve, which is the same as stretching the range.
    stretched = ranges * holds * part.tensile_strength_mpa / np.where(holds, reserve_mpa, 1.0)
    return np.where(holds, curve_at(part).damage_per_cycle(stretched), 1.0)
