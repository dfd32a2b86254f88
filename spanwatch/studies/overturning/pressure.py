"""The overturning check by partial factors (EN 1990, EQU), with the wind of EN 1991-1-4:2005."""

import math

from spanwatch.studies.air import AIR_DENSITY, PEAK_FACTOR
from spanwatch.studies.overturning.case import Case

WIND_FACTOR = 1.5
WEIGHT_FACTOR = 0.95
EMPTY_TRAIN_KN_PER_M = 10.0  # the unloaded train of EN 1991-2

# The roughness length and the least height, in metres (EN 1991-1-4, Table 4.1).
_TERRAINS = {
    "0": (0.003, 1.0),
    "I": (0.01, 1.0),
    "II": (0.05, 2.0),
    "III": (0.3, 5.0),
    "IV": (1.0, 10.0),
}


def speed_factor(case: Case, height_m: float) -> float:
    """The mean speed at a height over the basic speed: c_r·c_o (Eq. 4.3 to 4.5)."""
    terrain_factor: float = 0.19 * (_TERRAINS[case.terrain][0] / _TERRAINS["II"][0]) ** 0.07
    return terrain_factor * _log_height(case, height_m) * case.orography_factor


def peak_pressure_pa(case: Case, basic_speed_ms: float) -> float:
    """q_p at the bridge's height (Eq. 4.7 and 4.8)."""
    turbulence = 1 / (case.orography_factor * _log_height(case, case.height_m))
    speed_ms = speed_factor(case, case.height_m) * basic_speed_ms
    return (1 + PEAK_FACTOR * turbulence) * AIR_DENSITY / 2 * speed_ms**2


def wind_moment_knm_per_m(case: Case, basic_speed_ms: float) -> float:
    area_m2_per_m = sum(part.area_m2_per_m * part.force_coefficient for part in case.areas)
    return peak_pressure_pa(case, basic_speed_ms) / 1e3 * area_m2_per_m * case.lever_m


def weight_moment_knm_per_m(case: Case, train_kn_per_m: float) -> float:
    return (case.weight_kn_per_m + train_kn_per_m) * case.bearing_spacing_m / 2


def utilisation(case: Case) -> float:
    """The design moment of the wind over that of the weight (Žitný's Eq. 9.1)."""
    wind = WIND_FACTOR * wind_moment_knm_per_m(case, case.basic_speed_ms)
    return wind / (WEIGHT_FACTOR * weight_moment_knm_per_m(case, EMPTY_TRAIN_KN_PER_M))


def at_utilisation(case: Case, level: float) -> Case | None:
    """The same bridge with the weight that gives this utilisation; None if no weight does."""
    total = (case.weight_kn_per_m + EMPTY_TRAIN_KN_PER_M) * utilisation(case) / level
    if total <= EMPTY_TRAIN_KN_PER_M:
        return None
    return case.model_copy(update={"weight_kn_per_m": total - EMPTY_TRAIN_KN_PER_M})


def _log_height(case: Case, height_m: float) -> float:
    roughness_m, min_height_m = _TERRAINS[case.terrain]
    return math.log(max(height_m, min_height_m) / roughness_m)
