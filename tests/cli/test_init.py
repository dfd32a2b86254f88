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


def drafted(tmp_path, contents, *flags):
    """The configuration drafted from a folder, and the sensors that each file then feeds."""
    config = ("--config", tmp_path / "bridge.toml")
    files = [write(tmp_path / "logs" / name, content) for name, content in contents.items()]
    assert run("init", tmp_path / "logs", *config, *flags).code == 0
    stored = run("ingest", *files, *config, "--dry-run", "--json").json["files"]
    return load_config(config[1]), [list(each["sensors"]) for each in stored]


def rows(day, *values, head="Time,Strain [um/m]\n", second=0):
    return head + "".join(
        f"2024-03-{day} 08:00:{second + n:02},{value}\n" for n, value in enumerate(values)
    )


@pytest.mark.parametrize(
    ("names", "values", "expected"),
    [
        (("gnss.txt", "train.txt"), (100, 200), ["CH2", "CH2-2"]),
        (("run1.txt", "run2.txt"), (100, 0.0001), ["CH2", "CH2-2"]),
        (("run1.txt", "run2.txt"), (100, 200), ["CH2", "CH2"]),
    ],
)
def test_files_with_no_names_share_sensors_only_in_a_series(tmp_path, names, values, expected):
    contents = {names[n]: rows(14 + n, values[n], 0, values[n], head="") for n in (0, 1)}
    assert drafted(tmp_path, contents)[1] == [[each] for each in expected]


def test_a_real_file_keeps_its_unit_beside_an_unrelated_one(tmp_path, shared):
    config = ("--config", tmp_path / "bridge.toml")
    files = [shared / "data/displacement/bridge-gnss.txt", shared / "data/strain/lerelva-train.txt"]
    run("init", *files, *config)
    run("ingest", files[1], *config, "--start", "2016-03-01T10:00")
    found = run("assess", *config, "--json").json["suspenders"].values()
    worst = max(each["damage_measured"] or 0 for each in found)
    assert worst == pytest.approx(1.9155969e-8, rel=1e-7, abs=0)


@pytest.mark.parametrize("name", ["{side}/{day}.csv", "{side}_2024-03-{day}.csv"])
@pytest.mark.parametrize("sides", [("north", "south"), ("logger1", "logger2")])
def test_loggers_with_the_same_columns_and_other_values_are_kept_apart(tmp_path, name, sides):
    days = {sides[0]: (14, 15), sides[1]: (13, 14, 16)}
    contents = {
        name.format(side=side, day=day): rows(day, 1, 5 + n, 2)
        for n, side in enumerate(sides)
        for day in days[side]
    }
    assert drafted(tmp_path, contents)[1] == [["Strain-1"]] * 2 + [["Strain-2"]] * 3
    later = write(tmp_path / "logs" / name.format(side=sides[1], day=20), rows(20, 1, 2))
    stored = run("ingest", later, "--config", tmp_path / "bridge.toml", "--json").json
    assert list(stored["files"][0]["sensors"]) == ["Strain-2"]


def test_downloads_that_overlap_or_follow_each_other_share_their_sensor(tmp_path):
    contents = {
        "a/day.csv": rows(14, 1, 5, 2, 7),
        "b/day.csv": rows(14, 5, 2, 7, 3, second=1),
        "c/day.csv": rows(15, 4, 4, 9),
    }
    assert drafted(tmp_path, contents)[1] == [["Strain"]] * 3


@pytest.mark.parametrize("heading", ["Acceleration [g]", "Chan [V]", "Chan [furlong]", "Battery"])
def test_what_the_file_says_is_not_strain_gets_no_suspender(tmp_path, heading):
    config, _ = drafted(tmp_path, {"a.csv": rows(14, 1, 2, head=f"Time,{heading}\n")})
    assert config.suspenders == ()


def test_a_gauges_statistics_make_one_suspender(tmp_path):
    head = "Time,A_Max,A_Avg,A_Min,A_Std,B_Min(1),B_Max(1),B_Max(2)\n"
    config, _ = drafted(tmp_path, {"a.csv": rows(14, *["1,2,3,4,5,6,7"] * 2, head=head)})
    assert [each.id for each in config.suspenders] == ["A_Avg", "B_Max(1)", "B_Max(2)"]


@pytest.mark.parametrize(
    ("stamp", "flags", "is_marked"),
    [
        ("2024-03-14 08:00:0{}", (), True),
        ("03/04/2024 08:00:0{}", (), True),
        ("2024-03-14 08:00:0{}", ("--timezone", "+01:00"), False),
        ("2024-03-14T08:00:0{}+01:00", (), False),
        ("171040320{}", (), False),
        ("{}", ("--start", "2024-03-14T08:00"), True),
        ("{}", ("--start", "2024-03-14T08:00Z"), False),
    ],
)
def test_the_time_zone_is_marked_where_the_times_rest_on_it(tmp_path, stamp, flags, is_marked):
    file = write(tmp_path / "a.csv", f"time,SG\n{stamp.format(0)},1\n{stamp.format(1)},2\n")
    run("init", file, "--config", path := tmp_path / "bridge.toml", *flags)
    lines = path.read_text().splitlines()
    assert any(line.startswith("timezone") and "ASSUMED" in line for line in lines) == is_marked
