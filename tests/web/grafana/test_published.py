"""What the dashboards read equals the demo's status."""

import pytest

from spanwatch.assess.publishing.status_rows import bridge_tables
from spanwatch.schemas.times import parse_time
from tests.support.bridges import T0


def plain(part):
    return {k: v for k, v in part.items() if v is not None and not isinstance(v, list | dict)}


def test_published_figures_equal_the_status(demo):
    status, table = demo.status, demo.database.table
    rows = {row["suspender"]: row for row in table("status_suspenders")}
    assert rows.keys() == status["suspenders"].keys()
    for name, figures in status["suspenders"].items():
        assert plain(figures).items() <= rows[name].items()
        assert not any(figures[key] is None for key in figures.keys() & rows[name].keys())
        assert rows[name].get("caveats", "") == ", ".join(figures["caveats"])
    for row in table("status_sensors"):
        sensor = status["sensors"][row["sensor"]]
        assert (row["samples"], row["rejected"]) == (sensor["samples"], sensor["rejected"])
        assert row["last_valid_unix_ms"] == parse_time(sensor["last_valid"]) // 10**6
    (wind,), (traffic,) = table("status_wind"), table("status_traffic")
    assert plain(status["wind"]["AN1"]).items() <= wind.items()
    assert wind["weibull_k"] == status["wind"]["AN1"]["weibull"]["k"]
    assert plain(status["traffic"]["TC1"]).items() <= traffic.items()
    assert [row["message"] for row in table("status_alerts")] == [
        alert["message"] for alert in status["alerts"]
    ]


def test_the_tables_behind_the_charts_add_up_to_the_status(demo):
    def total(measurement, field, name):
        where = f"WHERE \"suspender\" = '{name}' OR \"sensor\" = '{name}'"
        return demo.database.rows(f'SELECT sum("{field}") FROM "{measurement}" {where}')[0]["sum"]

    for name in ("S36", "S35"):
        figures = demo.status["suspenders"][name]
        yearly = total("status_spectrum", "damage_per_year", name)
        assert yearly == pytest.approx(figures["damage_per_year"], rel=1e-6)
        outlook = demo.database.rows(f"SELECT * FROM status_outlook WHERE suspender = '{name}'")
        (today,) = (row for row in outlook if row["age_years"] == figures["age_years"])
        assert (today["damage"], today["beta"]) == (figures["damage"], figures["beta"])
    measured = demo.status["suspenders"]["S36"]["damage_measured"]
    assert total("status_spectrum", "damage_measured", "S36") == pytest.approx(measured, rel=1e-9)
    vehicles = demo.status["traffic"]["TC1"]["vehicles"]
    assert total("traffic_10min", "vehicles", "TC1") == pytest.approx(vehicles)
    assert total("status_wind_rose", "share", "AN1") == pytest.approx(1)


def test_links_to_the_data_follow_a_live_bridge_and_stay_with_an_old_record(demo):
    def view(age_s):
        (row,), *_ = bridge_tables(demo.config, demo.status | {"age_s": age_s}, "").values()
        return row["view_first"], row["view_last"]

    assert view(60) == (str(T0 // 10**6), "now")
    assert view(10**6) == (str(T0 // 10**6), str(parse_time(demo.status["as_of"]) // 10**6))
