from datetime import UTC
from pathlib import Path

import pytest

from spanwatch.assess.configuration import load_bridge
from spanwatch.schemas.errors import UsageError
from spanwatch.schemas.times import iso, parse_time, zone
from spanwatch.schemas.units import canonical_unit

GOOD = """[bridge]
name = "Brücke"
timezone = "Europe/Berlin"
opened = 2012-07-01

[store]
path = 'my\\data'

[[sensor]]
id = "SG36"
kind = "strain"
unit = "µm/m"

[[suspender]]
id = "S36"
sensor = "SG36"
modulus_mpa = 115000
curve = { m = 3, a = 7.99e12 }
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "bridge.toml").write_bytes(text.encode(encoding))
    return load_bridge(tmp_path / "bridge.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_as_any_editor_saves_it(tmp_path, encoding, line_end):
    config = load(tmp_path, GOOD.replace("\n", line_end), encoding)
    assert (config.bridge.name, config.sensors[0].unit) == ("Brücke", "microstrain")
    assert config.store.path == tmp_path / "my" / "data"
    assert iso(config.time_ns(config.bridge.opened)) == "2012-06-30T22:00:00Z"


def test_the_default_store_is_beside_the_file_and_not_the_working_folder(tmp_path):
    assert load(tmp_path, '[bridge]\nname = "B"').store.path == tmp_path / "data" != Path("data")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (
            "modulus_mpa",
            "modulus_mps",
            "suspender 'S36': unknown key 'modulus_mps'. Did you mean 'modulus_mpa'",
        ),
        ("[[sensor]]", "[[sensr]]", "Did you mean 'sensor'"),
        ("[[sensor]]", "[sensor]", "double brackets"),
        ("modulus_mpa = 115000", "", "modulus_mpa is required"),
        ("115000", "115", "cannot be in MPa"),
        ("115000", "115,5", "decimal point"),
        ("115000", "true", "not true or false"),
        ("115000", "nan", "finite"),
        ('sensor = "SG36"', 'sensor = "SG63"', "there is no sensor 'SG63'. Did you mean 'SG36'"),
        ('sensor = "SG36"', "", "either a sensor or a scenarios table"),
        ('unit = "µm/m"', "", "unit is required"),
        ("µm/m", "kN", "unit 'kN' does not fit"),
        ('"strain"', '"stran"', "sensor 'SG36', kind"),
        ('"strain"', '"strain"\nheight_m = 3', "height_m has no meaning for a strain sensor"),
        ('"strain"', '"strain"\nvalid_range = [5, -5]', "lowest, highest"),
        ("{ m = 3, a = 7.99e12 }", '"en1993-1-9:70"', "suspender 'S36', curve: There is no curve"),
        ("m = 3, ", "", "curve, m: is required"),
        ("Europe/Berlin", "Europe/Berln", "not a time zone"),
        ("2012-07-01", '"01/07/2012"', "ISO 8601"),
        ("2012-07-01", "2012", "a date such as"),
        ('"Brücke"', "“Brücke”", "straight quotes"),
        ("[store]", '[[sensor]]\nid = "SG36"\nkind = "wind"\n[store]', "used 2 times"),
        ("[store]", "[[exclude]]\nfrom = 2025-01-02\nto = 2025-01-01\n[store]", "should be after"),
    ],
)
def test_a_mistake_is_named_with_its_key(tmp_path, old, new, named):
    with pytest.raises(UsageError) as refusal:
        load(tmp_path, GOOD.replace(old, new))
    assert "bridge.toml" in str(refusal.value)
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    "table",
    [
        '[influxdb]\nurl = "http://me:hunter2@127.0.0.1:8086"\ndatabase = "x"',
        '[influxdb]\nurl = "http://me:hunter2"\ndatabase = "x"',
        '[influxdb]\nurl = "http://127.0.0.1"\ndatabase = "x"\npassword = "hunter2"',
        '[alerts]\nnotify = "mailto://me:hunter2@example.org"',
    ],
)
def test_an_error_never_repeats_a_secret(tmp_path, table):
    with pytest.raises(UsageError) as refusal:
        load(tmp_path, GOOD + table)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "text", "unit"),
    [
        ("strain", "με", "microstrain"),
        ("strain", "uStrain", "microstrain"),
        ("strain", "m/m", "strain"),
        ("stress", "N/mm²", "MPa"),
        ("force", "KN", "kN"),
        ("force", "mN", None),
        ("wind", "Metres/Second", "m/s"),
        ("wind", "m s−1", "m/s"),
        ("wind", "knots", "kn"),
        ("traffic", "tonnes", "t"),
        ("traffic", "tons", None),
    ],
)
def test_units_have_their_usual_spellings(kind, text, unit):
    assert canonical_unit(kind, text) == unit


def test_times_keep_their_nanoseconds_and_a_fixed_zone_has_no_summer():
    assert iso(parse_time("2025-03-01T00:00:00.123456789Z")) == "2025-03-01T00:00:00.123456789Z"
    assert iso(parse_time("2024-07-01 12:00", zone("+01:00"))) == "2024-07-01T11:00:00Z"
    assert zone("utc") is UTC
