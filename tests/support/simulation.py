"""Structures with textbook answers."""

import numpy as np

from spanwatch.schemas.simulation import Deck
from spanwatch.simulate.aerodynamics import Aerodynamics
from spanwatch.simulate.structure import TWIST, VERTICAL, Structure, stations_m

STILL_AIR = Aerodynamics(Deck(width_m=10), 1.25, 0.0)


def simple_beam(length_m, mass_kg_m, stiffness_nm2, modes, damping=0.0):
    """Its two "suspenders" read the deflection and the bending moment at midspan."""
    x = stations_m(length_m)
    waves = np.arange(1, modes + 1) * np.pi / length_m
    scale = (mass_kg_m * length_m / 2) ** -0.5
    shapes, influence = np.zeros((len(x), 3, modes)), np.zeros((len(x), 3, 2))
    shapes[:, VERTICAL] = scale * np.sin(np.outer(x, waves))
    near = np.minimum(x, length_m - x)
    influence[:, VERTICAL, 0] = near * (3 * length_m**2 - 4 * near**2) / (48 * stiffness_nm2)
    influence[:, VERTICAL, 1] = near / 2
    middle = scale * np.sin(waves * length_m / 2)
    return Structure(
        length_m=length_m,
        suspenders=("deflection", "moment"),
        influence=influence,
        frequency_hz=waves**2 * np.sqrt(stiffness_nm2 / mass_kg_m) / (2 * np.pi),
        damping=np.full(modes, damping),
        shapes=shapes,
        modal_stress=np.column_stack([middle, middle * stiffness_nm2 * waves**2]),
    )


def section_model(mass_kg_m, inertia_kgm2_m, heave_hz, twist_hz, damping):
    """A rigid deck of 100 m on springs."""
    shapes = np.zeros((len(stations_m(100)), 3, 2))
    shapes[:, VERTICAL, 0] = (100 * mass_kg_m) ** -0.5
    shapes[:, TWIST, 1] = (100 * inertia_kgm2_m) ** -0.5
    frequency_hz, none = np.array([heave_hz, twist_hz]), np.zeros((2, 0))
    return Structure(100, (), shapes[..., :0], frequency_hz, np.full(2, damping), shapes, none)


TRAFFIC = """
busy_share = 0.25
[lane.1]
free_per_hour = 60
busy_per_hour = 240
classes = { lorry = 1 }
[weight]
lorry = { mean_kn = 400, sd_kn = 0.001 }
"""

# A stiff deck of 100 m, whose suspender H takes 0.05 MPa from each kN in the middle.
MODES = """
x_m = [10, 35, 60, 85, 110]
[[suspender]]
id = "H"
vertical = [0, 0, 0.05, 0, 0]
[[suspender]]
id = "S"
vertical = [0, 0, 0.025, 0, 0]
[[mode]]
frequency_hz = 0.8
mass_kg = 1e6
vertical = [0, 1, 1, 1, 0]
stress_mpa = { H = 0, S = 0 }
"""

OWN_MODEL = """
[simulation]
carriageways = [{ 1 = 0.0 }]
traffic = "traffic.toml"
modes = "modes.toml"
runs = 1
[simulation.deck]
width_m = 10
lift_slope = 0
drag = 0
"""


def own_bridge(folder, more="", model=OWN_MODEL, modes=MODES, traffic=TRAFFIC):
    """Writes a bridge.toml, with the files that it names, whose suspender H has no sensor."""
    (folder / "modes.toml").write_text(modes)
    (folder / "traffic.toml").write_text(traffic)
    (folder / "bridge.toml").write_text(
        f'[bridge]\nname = "Test"\nopened = 2020-01-01\n{model}\n[[suspender]]\nid = "H"\n'
        f'scenarios = "table.csv"\ncurve = {{ m = 3, a = 7.99e12 }}\ncutoff_mpa = 1\n{more}'
    )
    return folder / "bridge.toml"
