"""What the wind studies take from EN 1991-1-4:2005."""

AIR_DENSITY = 1.25  # kg/m³
PEAK_FACTOR = 7.0  # the peak pressure is the mean times 1 + 7 turbulence intensities
