"""The units that each kind of sensor may be in, and their usual spellings."""

import unicodedata

GRAVITY = 9.80665
MPA_PER_KSI = 6.894757

# The size of each unit in its kind's base unit: strain, MPa, N, mm, m/s, kN and degrees.
FACTORS: dict[str, dict[str, float]] = {
    "strain": {"microstrain": 1e-6, "strain": 1.0, "mm/m": 1e-3},
    "stress": {
        "MPa": 1.0,
        "ksi": MPA_PER_KSI,
        "psi": MPA_PER_KSI / 1e3,
        "kPa": 1e-3,
        "Pa": 1e-6,
        "GPa": 1e3,
        "kN/cm²": 10.0,
    },
    "force": {"kN": 1e3, "N": 1.0, "MN": 1e6, "kip": 4448.2216152605},
    "displacement": {"mm": 1.0, "m": 1e3, "cm": 10.0, "µm": 1e-3, "in": 25.4},
    "wind": {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    "traffic": {"kN": 1.0, "kg": GRAVITY / 1e3, "t": GRAVITY, "kip": 4.4482216152605},
    "temperature": {"°C": 1.0, "°F": 1.0, "K": 1.0},
}

_SPELLINGS = {
    "microstrain": "microstrains ustrain ue ueps uepsilon um/m uin/in ustr micro-strain "
    "micrometer/meter micrometre/metre microm/m 1e-6 微应变",
    "strain": "strains m/m mm/mm in/in e eps epsilon",
    "mm/m": "millistrain",
    "MPa": "n/mm2 n/mm^2 mn/m2 megapascal megapascals",
    "kN/cm²": "kn/cm^2",
    "Pa": "n/m2 pascal",
    "kN": "kilonewton kilonewtons",
    "N": "newton newtons",
    "kip": "kips klbf",
    "mm": "millimetre millimetres millimeter millimeters",
    "m": "metre metres meter meters",
    "µm": "micrometre micrometer micron",
    "in": "inch inches",
    "m/s": "mps ms-1 ms^-1 m/sec metres/second meters/second meter/second metre/second",
    "km/h": "kmh kph km/hr kmph",
    "mph": "mi/h miles/hour",
    "kn": "kt kts knot knots",
    "kg": "kgs kilogram kilograms",
    "t": "tonne tonnes",
    "°C": "c degc celsius",
    "°F": "f degf fahrenheit",
    "K": "kelvin",
}


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold().replace(" ", "").replace("−", "-")
    return plain.replace("μ", "u").replace("ε", "e")


def canonical_unit(kind: str, text: str) -> str | None:
    """The name in FACTORS of a unit of this kind, however it is spelled; None if it is not one."""
    if text.strip() == "mN":  # a millinewton, which folding would make a meganewton
        return None
    wanted = _folded(text)
    for unit in FACTORS[kind]:
        if wanted == _folded(unit) or wanted in _SPELLINGS.get(unit, "").split():
            return unit
    return None
