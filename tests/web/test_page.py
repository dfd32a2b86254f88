"""What the page says, and above all what it says when the figures are in doubt."""

import copy
import time

import numpy as np
import pytest

from spanwatch.assess.engine import assess
from spanwatch.schemas.config import load_config
from spanwatch.schemas.times import DAY_NS, YEAR_NS, iso
from spanwatch.web.routes import respond
from spanwatch.web.verdicts import verdict
from tests.support.bridges import T0, bridge, signal, store
from tests.support.commands import run
from tests.support.pages import (
    DARK,
    TABLED,
    WORST,
    charts_in,
    page_of,
    words_in,
    write_marked_up_bridge,
)

CYCLES = np.tile([0.0, 3.0], 300)


def assessed_bridge(folder, values=CYCLES, start_ns=T0, **settings):
    config = bridge(folder, **settings)
    store(config, signal(values, start_ns=start_ns))
    return config, assess(config)["suspenders"]["S"]


def test_the_summary_and_the_ranking_give_the_figures_of_the_status(marked_up):
    path = marked_up.store.path.parent / "bridge.toml"
    suspenders = run("status", "--json", "--config", path).json["suspenders"]
    page, worst, tabled = page_of(marked_up), suspenders[WORST], suspenders[TABLED]
    summary, ranking = words_in(page, "summary"), words_in(page, "ranking")
    assert f"{WORST} critical Its reliability index is {worst['beta']:.2f}, below" in summary
    assert f"Its damage is {worst['damage']:.3f}." in summary
    assert f"Now The index fell to its target in {worst['replacement_year']}." in summary
    assert f"Traffic It does {worst['traffic_share']:.0%} of the damage." in summary
    assert "provisional" in summary
    row = "{replacement_year} {remaining_years:.0f} {damage:.5f} {beta:.2f} {beta_design_life:.2f}"
    assert f"{TABLED} ok {row.format(**tabled)}" in ranking


def test_a_suspender_with_no_data_is_never_shown_as_safe(marked_up):
    page = page_of(marked_up, DARK)
    assert f"No data, so possibly worse: {DARK}" in words_in(page, "summary")
    assert f"{DARK} unknown – – – – – – No data" in words_in(page, "ranking")


def test_assumptions_and_limits_stand_beside_the_figures(marked_up, marked_up_status):
    page, figures = page_of(marked_up, TABLED), marked_up_status["suspenders"][TABLED]
    detail = words_in(page, "suspender")
    assert f"Edition {figures['curve']['edition']}" in detail
    assert f"CoV of stress {figures['uncertainty']['stress_cov']:g}" in detail
    assert f"Wind by traffic for {TABLED}, simulated" in detail
    for limit in ("not replace inspection", "not for the bridge", "corrosion, fretting, bending"):
        assert limit in words_in(page, "limits")


def test_an_alert_on_a_simulated_suspender_says_so(tmp_path):
    more = '[[suspender]]\nid = "T"\nscenarios = "t.csv"\ncurve = "m=3,a=7.99e12"'
    heading = "suspender,traffic,cross_wind_ms,probability,equivalent_range_mpa,cycles_per_day"
    (tmp_path / "t.csv").write_text(f"{heading}\nT,free,0,1,60,9000\n")
    config, _ = assessed_bridge(tmp_path, site="opened = 2005-01-01", more=more)
    alerts = words_in(page_of(config), "alerts").split("critical T has")
    assert len(alerts) > 1
    assert all("It is simulated, not measured." in each for each in alerts[1:])


def test_a_gauge_that_never_moved_promises_no_life(tmp_path):
    config, _ = assessed_bridge(tmp_path, np.zeros(600))
    page = page_of(config)
    assert "may be dead, so possibly worse: S" in words_in(page, "summary")
    assert "Not due" not in page


def test_old_data_is_called_old_and_names_what_has_fallen_due_since(tmp_path):
    start_ns = time.time_ns() - 10 * YEAR_NS
    config, figures = assessed_bridge(tmp_path, 3 * CYCLES, start_ns)
    assert figures["state"] == "ok"
    assert figures["remaining_years"] < 10
    summary = words_in(page_of(config), "summary")
    assert "The newest data is 10 years old." in summary
    assert "Due for replacement since: S." in summary


def test_fresh_data_has_no_notice(tmp_path):
    start_ns = time.time_ns() - DAY_NS
    config, _ = assessed_bridge(tmp_path, start_ns=start_ns, site=f'opened = "{iso(T0)[:10]}"')
    assert words_in(page_of(config), "summary").startswith("Worst suspender S")


def test_changed_settings_are_said_and_not_drawn_with_the_old_figures(tmp_path):
    assessed_bridge(tmp_path)
    added = '[[suspender]]\nid = "New"\nsensor = "G"\ncurve = "aashto:C"'
    page = page_of(bridge(tmp_path, curve='"aashto:E"', more=added))
    assert "Out of date. The settings have changed" in words_in(page, "summary")
    assert "New unknown" in words_in(page, "ranking")
    assert charts_in(page) == {}
    done = run("report", "--config", tmp_path / "bridge.toml", "-o", tmp_path / "report.html")
    assert "The settings have changed" in done.err


def test_a_rod_in_lock_in_is_not_put_down_to_traffic(marked_up, marked_up_status):
    status = copy.deepcopy(marked_up_status)
    status["suspenders"][WORST]["vibration"] = {"lock_in_share": 0.25}
    rod = verdict(marked_up, status, WORST)
    assert rod.why.short == "Vortices"
    assert "25% of the time" in rod.why.long


def test_a_report_before_any_data_says_what_to_do_and_makes_no_store(tmp_path):
    config = write_marked_up_bridge(tmp_path)
    assert run("report", "--config", tmp_path / "bridge.toml", "-o", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "spanwatch ingest FILE" in words_in(page, "summary")
    assert words_in(page, "ranking").count(" unknown ") == 4
    assert not config.store.path.exists()


def test_loads_and_tables_with_no_sample_give_no_state(tmp_path):
    config = write_marked_up_bridge(tmp_path)
    assess(config)
    page = page_of(config, TABLED)
    assert f"{TABLED} unknown" in words_in(page, "suspender")
    assert "Evidence Simulated" in words_in(page, "suspender")
    assert charts_in(page) == {}


def test_a_bridge_with_no_suspender_says_how_to_add_one(tmp_path):
    (tmp_path / "bridge.toml").write_text('[bridge]\nname = "Bare"\n')
    assert "spanwatch init FILE" in words_in(
        page_of(load_config(tmp_path / "bridge.toml")), "summary"
    )


def test_a_report_that_cannot_be_written_names_its_file(marked_up, tmp_path):
    path = marked_up.store.path.parent / "bridge.toml"
    done = run("report", "--config", path, "-o", tmp_path / "missing" / "r.html")
    assert done.code != 0
    assert "r.html: cannot be written" in " ".join(done.err.split())


@pytest.mark.parametrize("path", ["/static/", "/static/../routes.py", "/templates/base.html"])
def test_only_the_page_and_its_assets_are_served(marked_up, path):
    assert respond(marked_up, path, {}) is None
