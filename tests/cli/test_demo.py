import shlex

import pytest

from spanwatch.simulate.demo import folder as demo_folder
from tests.support.commands import run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "my bridge"
    result = run("demo", "--dir", folder)
    assert result.code == 0, result.err
    return folder, result.out, run("status", "--json", "--config", folder / "bridge.toml").json


def test_the_demo_is_wus_bridge_and_says_that_it_is_simulated(demo):
    _, printed, status = demo
    assert status["simulated"] and "SIMULATED" in printed
    suspenders = status["suspenders"]
    assert suspenders.keys() == {"R1", *(f"S{number}" for number in range(2, 70))}
    for name in ("S2", "S19", "S36"):
        gauged = suspenders[name]
        assert (gauged["source"], gauged["rate_method"]) == ("measured", "scenarios")
        assert not gauged["provisional"] and "undersampled" not in gauged["caveats"]
    assert suspenders["S20"]["source"] == "simulated"
    assert suspenders["R1"]["vibration"]["frequency_hz"] == pytest.approx(4, rel=0.01)
    assert suspenders["R1"]["wind_share"] is None  # lock-in is not put down to traffic
    assert len({each["state"] for each in suspenders.values()}) > 1
    assert not any(sensor["rejected"] for sensor in status["sensors"].values())


def test_the_fits_find_the_loads_that_went_in(demo):
    traffic, wind = demo[2]["traffic"]["TC1"], demo[2]["wind"]["AN1"]
    assert traffic["busy_share"] == pytest.approx(0.417, abs=0.01)
    assert traffic["vehicles_per_day"] == pytest.approx(14 * 200 + 10 * 660, rel=0.02)
    assert traffic["classes"]["V7"]["weight"]["mean_kn"] == pytest.approx(528.32, rel=0.01)
    assert wind["mean_ms"] == pytest.approx(6.53, rel=0.02)  # the mean of Table 1


def test_a_simulated_suspender_wears_like_its_gauged_neighbour(demo):
    rates = [demo[2]["suspenders"][name]["damage_per_year"] for name in ("S18", "S19", "S20")]
    assert rates[1] == pytest.approx((rates[0] + rates[2]) / 2, rel=0.35)


def test_the_commands_that_it_offers_work(demo, monkeypatch):
    folder, printed, status = demo
    monkeypatch.chdir(folder)
    offered = [line for line in printed.splitlines() if line.startswith("  spanwatch ")]
    for command in " && ".join(offered).split(" && "):
        if "run" not in (words := shlex.split(command)[1:]):
            assert run(*words).code == 0, command
    samples = run("status", "--json").json["sensors"]["SG36"]["samples"]
    assert samples == status["sensors"]["SG36"]["samples"] + 3000


def test_it_runs_again_in_its_own_folder_until_its_settings_are_edited(tmp_path, monkeypatch):
    monkeypatch.setattr(demo_folder, "DAYS", 0)  # under an hour of data
    monkeypatch.setattr(demo_folder, "_TABLE_RUNS", 1)
    for _ in range(2):
        assert len(run("demo", "--dir", tmp_path, "--json").json["suspenders"]) == 69
    config = tmp_path / "bridge.toml"
    config.write_text(edited := config.read_text().replace("Gorge", "My"))
    refused = run("demo", "--dir", tmp_path)
    assert (refused.code, config.read_text()) == (1, edited) and "has changed" in refused.err


@pytest.mark.parametrize("name", ["bridge.toml", "data/archive.sqlite", "report.html"])
def test_it_leaves_a_folder_with_someone_elses_files_as_it_was(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    refused = run("demo", "--dir", tmp_path)
    assert refused.code == 1 and "--dir" in refused.err
    assert sorted(tmp_path.rglob("*")) == before and (tmp_path / name).read_text() == "mine"
    assert run("demo", "--dir", tmp_path / name).code == 2
