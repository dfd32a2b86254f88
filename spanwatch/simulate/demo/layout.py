"""The demo's bridge.toml: its fixed parts, its gauges and its 68 suspenders."""

import math
import tomllib
from functools import cache
from pathlib import Path

from spanwatch.schemas.config import Config
from spanwatch.schemas.model import validate
from spanwatch.schemas.simulation import Simulation
from spanwatch.simulate.example import example_toml
from spanwatch.simulate.suspension import cables, positions_m

FILES = Path(__file__).parent
TABLE = "scenarios.csv"
GAUGES = {"SG2": "S2", "SG19": "S19", "SG34": "S34", "SG36": "S36"}
MODULUS_MPA = 115_000
_THICK = ("S2", "S36", "S69")  # ropes of 88 mm, where the others have 62
_REPLACED = {"S35": "2021-06-01", "S37": "2021-06-01"}
_SOCKET_M = 6.0


@cache
def bridge_toml() -> str:
    settings = validate(Simulation, tomllib.loads(example_toml())["simulation"], "the demo")
    assert settings.suspension
    places = zip(
        positions_m(settings.suspension), cables(settings.suspension).suspender_m, strict=True
    )
    return "\n".join(
        [
            (FILES / "bridge.toml").read_text(encoding="utf-8"),
            example_toml(),
            *(f'[[sensor]]\nid = "{g}"\nkind = "strain"\nunit = "microstrain"\n' for g in GAUGES),
            *(_suspender(f"S{number}", *place) for number, place in enumerate(places, 2)),
        ]
    )


def demo_config(folder: Path = FILES) -> Config:
    return validate(Config, tomllib.loads(bridge_toml()), "the demo", folder)


def _suspender(name: str, position_m: float, length_m: float) -> str:
    gauge = next((gauge for gauge, on in GAUGES.items() if on == name), None)
    keys = {
        "id": f'"{name}"',
        "sensor": gauge and f'"{gauge}"',
        "modulus_mpa": gauge and MODULUS_MPA,
        "scenarios": not gauge and f'"{TABLE}"',
        "position_m": f"{position_m:g}",
        "side": gauge and '"windward"',
        "area_mm2": name in _THICK and round(math.pi * 88**2 / 4),
        "stress_factor": f"{1 + _SOCKET_M / length_m:.2f}",
        "curve": "{ m = 3, a = 7.99e12, a_cov = 0.34 }",
        "cutoff_mpa": 3.45,
        "installed": _REPLACED.get(name),
    }
    return "[[suspender]]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items() if value)
