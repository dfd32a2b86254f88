import pytest

from spanwatch.schemas.config import load_config
from tests.support.commands import run
from tests.support.files import write

GAUGES = 'time,"SG ""1"" [µm/m]",Load (kN),Tilt [deg],Cam [mm],T [°C],raw\n' + "".join(
    f"2024-03-14 08:00:0{n},{n % 2 * 100},{n},0,{n},20,{n}\n" for n in range(5)
)
WIND = "time,WS_Avg [km/h],WindDir\n2024-03-14 08:00,20,180\n2024-03-14 08:10,25,190\n"
TRAFFIC = "time,Lane,gross_kg,speed\n2024-03-14 08:00:03,1,20000,80\n"


def test_the_draft_works_at_once(tmp_path):
    contents = {"a.csv": GAUGES, "again.csv": GAUGES, "wind.csv": WIND, "wim.csv": TRAFFIC}
    files = [write(tmp_path / name, content) for name, content in contents.items()]
    config = ("--config", tmp_path / "bridge.toml")
    assert "'Tilt [deg]'" in run("init", *files, *config).err
    assert {each.id: (each.kind, each.unit) for each in load_config(config[1]).sensors} == {
        'SG "1"': ("strain", "microstrain"),
        "Load": ("force", "kN"),
        "Cam": ("displacement", "mm"),
        "T": ("temperature", "°C"),
        "raw": ("strain", "microstrain"),
        "AN1": ("wind", "km/h"),
        "TC1": ("traffic", "kg"),
    }
    assert run("ingest", *files, *config).code == run("assess", *config).code == 0
    suspender = run("status", *config, "--json").json["suspenders"]['SG "1"']
    assert (suspender["cycles"], suspender["max_range_mpa"]) == (2, pytest.approx(21))


def test_what_was_assumed_is_marked(tmp_path):
    path = tmp_path / "bridge.toml"
    run("init", write(tmp_path / "a.csv", "t,a [ue],b\n0,1,2\n1,2,3\n"), "--config", path)
    marked = [line.split()[0] for line in path.read_text().splitlines() if "# ASSUMED" in line]
    assert marked == ["modulus_mpa", "curve", "unit", "modulus_mpa", "curve"]


def test_flags_are_kept_as_a_rule_for_the_file(tmp_path):
    file = write(tmp_path / "run[1].csv", "time,sensor,value\n0,A,1\n0,B,2\n1,A,3\n1,B,4\n")
    config = ("--config", tmp_path / "bridge.toml")
    run("init", file, *config, "--start", "2024-03-14")
    assert list(run("ingest", file, *config, "--json").json["files"][0]["sensors"]) == ["A", "B"]


def test_the_template_loads_and_is_never_overwritten(tmp_path):
    path = tmp_path / "bridge.toml"
    assert run("init", "--config", path).code == 0
    assert [each.sensor for each in load_config(path).suspenders] == ["SG1"]
    path.write_text("mine")
    assert (run("init", "--config", path).code, path.read_text()) == (1, "mine")


def test_a_folder_is_drafted_with_one_rule_that_takes_its_later_files(tmp_path):
    logs, config = tmp_path / "logs", ("--config", tmp_path / "bridge.toml")
    for day in (14, 15):
        write(logs / f"run_2024-03-{day}.csv", "t,SG2\n0,1\n1,2\n")
    write(logs / "notes.txt", "Gauges were replaced.")
    assert "notes.txt: Skipped" in run("init", logs, *config, "--start", "name").err
    assert [rule.pattern for rule in load_config(config[1]).files] == ["run_*.csv"]
    later = write(logs / "run_2025-01-02.csv", "t,SG2\n0,1\n1,2\n")
    sensors = run("ingest", later, *config, "--json").json["files"][0]["sensors"]
    assert sensors["SG2"]["first"] == "2025-01-02T00:00:00Z"


def test_unlike_files_with_no_names_do_not_share_sensors(tmp_path):
    config = ("--config", tmp_path / "bridge.toml")
    files = [
        write(tmp_path / name, f"2024-03-14 08:00,{cells}\n2024-03-14 08:01,{cells}\n")
        for name, cells in (("north.csv", "1"), ("south.csv", "2,3"))
    ]
    run("init", *files, *config)
    stored = run("ingest", *files, *config, "--json").json["files"]
    assert [list(each["sensors"]) for each in stored] == [["CH2"], ["CH2-2", "CH3"]]


def test_a_folder_with_no_data_writes_nothing(tmp_path):
    result = run("init", tmp_path, "--config", tmp_path / "bridge.toml")
    assert (result.code, "no data files" in result.err, list(tmp_path.iterdir())) == (1, True, [])
