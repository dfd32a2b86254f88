import numpy as np
import pytest

from spanwatch.simulate.modes_file import read_modes
from spanwatch.simulate.structure import VERTICAL
from tests.support.simulation import simple_beam


def test_a_beam_at_any_scale_and_in_any_order_reads_as_the_same_structure(tmp_path):
    beam = simple_beam(40, 5000, 2e10, modes=3, damping=0.005)
    lines = [f"x_m = {np.linspace(100, 140, len(beam.influence)).tolist()}"]
    for column, name in enumerate(beam.suspenders):
        per_kn = 1e3 * beam.influence[:, VERTICAL, column]
        lines += ["[[suspender]]", f'id = "{name}"', f"vertical = {per_kn.tolist()}"]
    for mode, scale in ((2, 7.0), (0, 300.0), (1, 0.5)):
        deflection, moment = scale * beam.modal_stress[mode]
        lines += [
            "[[mode]]",
            f"frequency_hz = {beam.frequency_hz[mode]}",
            f"mass_kg = {scale**2}",
            f"vertical = {(scale * beam.shapes[:, VERTICAL, mode]).tolist()}",
            f"stress_mpa = {{ moment = {moment}, deflection = {deflection} }}",
        ]
    (tmp_path / "modes.toml").write_text("\n".join(lines))

    read = read_modes(tmp_path / "modes.toml")
    assert (read.length_m, read.suspenders) == (40, beam.suspenders)
    for name in ("influence", "frequency_hz", "damping", "shapes", "modal_stress"):
        assert getattr(read, name) == pytest.approx(getattr(beam, name), rel=1e-9, abs=1e-15)
