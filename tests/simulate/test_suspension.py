"""The built-in bridge against the classical theory, in which suspenders do not stretch."""

import numpy as np
import pytest
from scipy.optimize import brentq

from spanwatch.schemas.simulation import Suspension
from spanwatch.simulate.structure import GRAVITY_MS2, TWIST, VERTICAL, stations_m
from spanwatch.simulate.suspension import positions_m, suspension_bridge

SPAN, SAG, DECK, AREA, WIDTH, GYRATION = 1000.0, 100.0, 18e3, 0.4, 24.0, 9.0
CABLES = 2 * 7850 * AREA
TENSION = (DECK + CABLES) * GRAVITY_MS2 * SPAN**2 / (8 * SAG)
STIFF_MM2 = 3e6


def build(ei=8e11, gj=4e11, areas=None, area_mm2=STIFF_MM2):
    bridge = Suspension(
        span_m=SPAN,
        sag_m=SAG,
        mass_kg_m=DECK,
        gyration_m=GYRATION,
        bending_stiffness_nm2=ei,
        torsional_stiffness_nm2=gj,
        cable_spacing_m=WIDTH,
        cable_area_m2=AREA,
        suspender_spacing_m=10,
        suspender_area_mm2=area_mm2,
    )
    every = {str(pair): pair for pair in range(bridge.pairs)}
    return suspension_bridge(bridge, every, areas or {}), positions_m(bridge)


def classical_hz(stiffness_of, mass):
    """Bleich's solution: sines with no stretch of the cable, and the roots with it."""
    n = np.arange(1, 400)
    stiffness = stiffness_of(n * np.pi / SPAN) + TENSION * (n * np.pi / SPAN) ** 2
    stretching_m = SPAN * (1 + 8 * (SAG / SPAN) ** 2 + 19.2 * (SAG / SPAN) ** 4)
    coupling = 2e11 * 2 * AREA / stretching_m * (8 * SAG / SPAN**2) ** 2 * 8 * SPAN / np.pi**2
    odd = stiffness[::2] / mass

    def secular(square):
        return 1 + coupling / mass * np.sum(1 / (n[::2] ** 2 * (odd - square)))

    symmetric = [brentq(secular, odd[k] * (1 + 1e-9), odd[k + 1] * (1 - 1e-9)) for k in range(3)]
    return np.sqrt(np.sort([*symmetric, *stiffness[1:6:2] / mass])) / (2 * np.pi)


def test_the_frequencies_are_those_of_the_linearised_theory():
    structure, _ = build()
    twists = structure.shapes[:, TWIST].any(axis=0)
    bending = classical_hz(lambda wave: 8e11 * wave**4, DECK + CABLES)
    arm = WIDTH / 2
    torsion = classical_hz(lambda w: 4e11 * (w / arm) ** 2, DECK * (GYRATION / arm) ** 2 + CABLES)
    assert structure.frequency_hz[~twists][:6] == pytest.approx(bending, rel=0.003)
    assert structure.frequency_hz[twists][:6] == pytest.approx(torsion, rel=0.003)


def test_with_no_girder_the_first_frequency_depends_on_the_sag_alone():
    structure, _ = build(ei=1e8)
    assert structure.frequency_hz[0] == pytest.approx(np.sqrt(GRAVITY_MS2 / (8 * SAG)), rel=0.002)


def test_under_a_limp_girder_the_suspender_forces_add_up_to_the_load_and_its_torque():
    areas = {20: 8000.0}
    structure, _ = build(ei=1e7, gj=1e4, areas=areas, area_mm2=3000)
    area_mm2 = np.array([areas.get(pair, 3000) for pair in range(len(structure.suspenders))])
    windward_n = structure.influence[50:-50] @ area_mm2
    assert 2 * windward_n[:, VERTICAL] == pytest.approx(1, rel=0.002)
    assert -windward_n[:, TWIST] * WIDTH == pytest.approx(1, rel=0.01)


def test_a_stiff_girder_spreads_a_load_as_in_the_deflection_theory():
    """Opposite loads at the quarter points leave the cable's tension as it was."""
    structure, at_m = build()
    quarter, three_quarters = np.searchsorted(stations_m(SPAN), [250, 750])
    lines = structure.influence[:, VERTICAL]
    force_n = 2 * STIFF_MM2 * (lines[quarter] - lines[three_quarters])
    reach = np.sqrt(8e11 / TENSION)
    near, far = np.minimum(at_m, 250) / reach, (500 - np.maximum(at_m, 250)) / reach
    per_metre = np.sinh(near) * np.sinh(far) / (reach * np.sinh(500 / reach))
    half = (at_m < 500) & (at_m != 250)  # the cusp under the load is spread over one spacing
    assert force_n[half] == pytest.approx(10 * per_metre[half], abs=0.01 * force_n.max())
    assert force_n[at_m < 500].sum() == pytest.approx(1 - 1 / np.cosh(250 / reach), rel=0.003)


def test_in_a_mode_the_suspenders_carry_the_inertia_that_the_girder_does_not():
    structure, at_m = build()
    deflection = np.interp(at_m, stations_m(SPAN), structure.shapes[:, VERTICAL, 0])
    per_metre = (DECK * structure.stiffness[0] - 8e11 * (2 * np.pi / SPAN) ** 4) * deflection
    force_n = 2 * STIFF_MM2 * structure.modal_stress[0]
    assert force_n == pytest.approx(10 * per_metre, abs=0.002 * force_n.max())
