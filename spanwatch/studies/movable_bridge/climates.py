"""The wind over a terrain, and the six Dutch climates (Maljaars and Steenbergen, section 3)."""

import math
from dataclasses import dataclass

REFERENCE_HEIGHT_M = 10.0
_CUTOFF_HZ = 18.0  # six times the highest natural frequency that the paper expects of a leaf


@dataclass(frozen=True)
class Terrain:
    roughness_m: float
    min_height_m: float

    def turbulence(self, height_m: float) -> float:
        """Eq. 8."""
        return 1 / math.log(max(height_m, self.min_height_m) / self.roughness_m)

    def speed_factor(self, height_m: float) -> float:
        """The mean speed at a height over that at 10 m (Eq. 4)."""
        return self.turbulence(REFERENCE_HEIGHT_M) / self.turbulence(height_m)

    def central_frequency_hz(self, height_m: float, speed_ms: float) -> float:
        """Of the gusts at a height, for a mean speed at 10 m: Eq. 9 to 12 in closed form."""
        exponent = 0.67 + 0.05 * math.log(self.roughness_m)
        length_m = 300 * (max(height_m, self.min_height_m) / 200) ** exponent
        rate_hz = speed_ms * self.speed_factor(height_m) / length_m
        end = 1 + 10.2 * _CUTOFF_HZ / rate_hz
        return float(rate_hz * 6.8 / 10.2**2 * (3 * end ** (1 / 3) + 1.5 * end ** (-2 / 3) - 4.5))


@dataclass(frozen=True)
class DutchClimate:
    weibull_k: float
    weibull_c_ms: float
    terrain: Terrain
    range_step_pa: float
    speed_edges_ms: tuple[float, ...]

    @property
    def range_edges_pa(self) -> tuple[float, ...]:
        return tuple(step * self.range_step_pa for step in range(15))


_INLAND = Terrain(0.2, 4.0)
_COAST = Terrain(0.005, 1.0)
_SPEED_EDGES_MS = {
    "I-a": (0, 4, 7, 9, 10.9, 12.2, 13.3, 14.7, 15.3, 16.3, 17.3, 18.1, 19.6, 24.7, 29.5),
    "I-b": (0, 4, 7, 10, 12.8, 14.4, 15.6, 17.3, 18, 19.2, 20.3, 21.3, 23, 29.1, 29.5),
    "II-a": (0, 4, 6, 8, 9.4, 10.7, 11.8, 13.2, 13.7, 14, 15.8, 16.7, 18.2, 22.5, 27),
    "II-b": (0, 4, 7, 9, 11.1, 12.6, 13.9, 15.5, 16.1, 17.4, 18.6, 19.7, 21.4, 26.5, 27),
    "III-a": (0, 3, 5.5, 7, 7.7, 8.8, 9.9, 11, 11.6, 12.5, 13.4, 14.5, 16, 20.2, 24.5),
    "III-b": (0, 3.5, 6, 8, 9.1, 10.4, 11.7, 12.9, 13.7, 14.7, 15.8, 17, 18.8, 23.8, 24.5),
}
# Table 1, with the bins of Tables 4 to 9.
DUTCH_CLIMATES = {
    name: DutchClimate(k, c_ms, terrain, range_step_pa, _SPEED_EDGES_MS[name])
    for name, k, c_ms, terrain, range_step_pa in (
        ("I-a", 1.85, 6.1, _INLAND, 80),
        ("I-b", 1.85, 7.9, _COAST, 70),
        ("II-a", 1.85, 5.5, _INLAND, 70),
        ("II-b", 1.85, 7.1, _COAST, 60),
        ("III-a", 1.75, 4.9, _INLAND, 60),
        ("III-b", 1.75, 6.4, _COAST, 50),
    )
}
