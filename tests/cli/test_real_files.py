"""Real measurements through ingest, assess, status and audit, on both archives."""

import pytest

from tests.support.commands import run

STRAIN = 'kind = "strain"\nunit = "{}"', "modulus_mpa = 210000"
CASES = {
    "lerelva": (
        ["strain/lerelva-train.txt"],
        STRAIN[0].format("strain") + "\ncolumn = 2",
        STRAIN[1],
        (32768, 10405, 40.963631, 1.9155969e-8),
    ),
    "unibw": (
        ["strain/unibw-load-test.csv.zip"],
        STRAIN[0].format("microstrain") + '\ncolumn = "DMS_AS [um/m]"',
        STRAIN[1],
        (72000, 22284.5, 2.3760992, 8.8576544e-12),
    ),
    "beast": (
        ["strain/beast-download-2.dat", "strain/beast-download-1.dat"],
        STRAIN[0].format("microstrain") + '\ncolumn = "G1_L2_W_Avg"',
        STRAIN[1],
        (460, 31, 7.26096, 2.6289111e-11),
    ),
    "camera": (
        ["displacement/wind-tunnel-camera.csv"],
        'kind = "displacement"\nunit = "m"\ncolumn = "Cam1 Position Y"',
        "mpa_per_mm = 5.6",
        (1787, 53.5, 38.943218, 2.9722921e-7),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_real_file_gives_its_known_damage(tmp_path, monkeypatch, shared, archive_toml, name):
    files, sensor, conversion, expected = CASES[name]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bridge.toml").write_text(
        f'[bridge]\nname = "Real"\n[[sensor]]\nid = "G"\n{sensor}\n[[suspender]]\nid = "S"\n'
        f'sensor = "G"\n{conversion}\ncurve = {{ m = 3, a = 7.99e12 }}\n{archive_toml}'
    )
    start = ["--start", "2016-03-01T12:00:00Z"] if name == "lerelva" else []
    for file in files:
        assert run("ingest", shared / "data" / file, *start).code == 0
        assert run("assess").code == 0
    status = run("status", "--json").json
    found = status["suspenders"]["S"]
    counts = (found["cycles"], found["max_range_mpa"], found["damage_measured"])
    assert (status["sensors"]["G"]["samples"], *counts) == pytest.approx(expected, rel=1e-7, abs=0)
    assert -10 <= found["beta_design_life"] <= found["beta"] <= 10
    assert ("undersampled" in found["caveats"]) == (name == "beast")
    assert run("audit", "--json").json["agrees"]
