"""The served page and the reports, in Chromium."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from spanwatch.studies.result import Bars, Figure, Heatmap, Line, Result, Table
from spanwatch.web.report import write_report
from spanwatch.web.study_report import write_study_report
from spanwatch.web.wording import number
from tests.support import pages
from tests.support.bridges import store
from tests.support.browsing import (
    PHONE_WIDTH,
    choose,
    draw_charts,
    expect_shown,
    ranked,
    scrolls_sideways,
)
from tests.support.commands import run
from tests.support.pages import DARK, MARKUP, MILD, TABLED, WORST
from tests.support.service import Service


@pytest.fixture(scope="module")
def report(marked_up):
    folder = marked_up.store.path.parent
    done = run("report", "--config", folder / "bridge.toml", "-o", folder / "report.html")
    assert (done.code, done.err) == (0, "")
    return folder / "report.html"


def click_through(tab):
    """Of the marked-up bridge, whose every name must show as the text that it is."""
    assert tab.title() == f"{pages.BRIDGE} (simulated) · spanwatch"
    expect(tab.locator("[data-part=summary] .big").first).to_have_text(f"{WORST} critical")
    expect(tab.locator("#alerts")).to_contain_text(f"{WORST} has a reliability index")
    assert ranked(tab) == [WORST, DARK, TABLED, MILD]
    assert len(draw_charts(tab, "article")) == 6
    assert draw_charts(tab, "#wind") == ["Wind rose", "Speed and its Weibull fit", "Cross-wind"]
    assert draw_charts(tab, "#traffic")[1] == f"Weight of class {pages.CLASS}"
    for part, name in ("wind", pages.WIND), ("traffic", pages.LANE), ("sensors", pages.GAUGE):
        expect(tab.locator(f"#{part}")).to_contain_text(name)
    assert not scrolls_sideways(tab)
    last_column = tab.locator("#ranking thead").get_by_text("Evidence").bounding_box()
    assert last_column["x"] + last_column["width"] <= tab.viewport_size["width"]

    choose(tab, TABLED)
    expect(tab.locator("article h2")).to_have_text(f"Suspender {TABLED} Simulated")
    assert len(draw_charts(tab, "article")) == 4
    tab.locator(".elevation a.unknown .reach").click(position={"x": 3, "y": 3})
    expect_shown(tab, DARK)
    expect(tab.locator("article")).to_contain_text("That does not make it safe.")
    assert draw_charts(tab, "article") == []
    tab.go_back()
    expect_shown(tab, TABLED)
    tab.locator("#ranking tbody tr").last.locator(".state").click()
    expect_shown(tab, MILD)
    tab.locator("#find").fill("dark </script>")
    assert ranked(tab) == [DARK]
    assert tab.locator("b").count() == 0


def test_a_reader_can_click_through_the_report_on_a_phone(visit, report):
    click_through(visit(report, PHONE_WIDTH))


def test_the_served_page_goes_from_empty_to_results_to_offline(visit, faults, tmp_path):
    service, config = Service(tmp_path, ""), pages.write_marked_up_bridge(tmp_path)
    with service.path.open("a") as toml:
        toml.write(f'[service]\nhttp = "127.0.0.1:{service.port}"\nassess_every_s = 2\n')
    with service:
        tab = visit(f"http://127.0.0.1:{service.port}/")
        expect(tab.locator(".empty")).to_contain_text("spanwatch ingest FILE")
        expect(tab.locator("#ranking .state")).to_have_text(["unknown"] * 4)
        store(config, *pages.marked_up_measurements())
        expect(tab.locator("#traffic")).to_contain_text(pages.CLASS)  # which is stored last
        expect(tab.locator(".empty")).to_have_count(0)
        click_through(tab)
        expect(tab.locator("#offline")).to_be_hidden()
        assert faults == []
    expect(tab.locator("#offline")).to_be_visible()
    tab.close()
    faults[:] = [each for each in faults if not each.startswith("Failed to load resource: net::")]


def test_a_link_opens_its_suspender_and_paper_gets_every_chart(visit, report):
    tab = visit(f"{report.as_uri()}#suspender={quote(TABLED, safe='')}")
    expect_shown(tab, TABLED)
    assert tab.locator("#traffic .small .main-svg").count() == 0
    assert tab.pdf().startswith(b"%PDF")
    assert tab.locator(".plot:has(.main-svg)").count() == tab.locator(".plot").count() == 9


def test_the_report_gives_its_verdict_with_scripts_off(visit, report):
    tab = visit(report, scripts=False)
    assert ranked(tab) == [WORST, DARK, TABLED, MILD]
    assert tab.locator("#find").is_hidden()
    assert "They do not replace inspection." in tab.locator("#limits").inner_text()


def test_each_of_284_suspenders_can_be_found(visit, tmp_path):
    write_report(pages.wide_bridge(tmp_path, 284), tmp_path / "report.html")
    tab = visit(tmp_path / "report.html", PHONE_WIDTH)
    worst_first = [f"S{each}" for each in range(284, 0, -1)]
    assert tab.locator(".elevation a").count() == 284
    assert ranked(tab) == worst_first[:10]
    tab.locator("#find").fill("s137")
    choose(tab, "S137")
    expect(tab.locator("article .main-svg").first).to_be_attached()
    tab.locator("#find").fill("")
    tab.locator("#ranking button").click()
    assert ranked(tab) == worst_first
    tab.locator("#more-alerts summary").click()
    expect(tab.locator("#more-alerts li").last).to_be_visible()
    assert not scrolls_sideways(tab)


def test_a_study_shows_markup_as_text_in_every_kind_of_figure(visit, tmp_path):
    lines = [Line(MARKUP, [1, 2, 3], [1, None, float("inf")]), Line("", [1], [2], "markers")]
    kinds = lines, [Bars(MARKUP, [MARKUP], [1])], [Heatmap("z", ["2"], [MARKUP], [[3]], log_z=True)]
    figures = [Figure(MARKUP, MARKUP, "y", series) for series in kinds]
    table = Table(MARKUP, [MARKUP, "none"], [[MARKUP, None]])
    result = Result(MARKUP, MARKUP, {}, [table], figures, notes=[MARKUP], warnings=[MARKUP])
    write_study_report(result, tmp_path / "study.html")
    tab = visit(tmp_path / "study.html")
    assert draw_charts(tab) == [MARKUP] * 3
    for label in (".xtitle", ".legendtext", ".xtick", ".ytick", ".notice", "h1"):
        assert MARKUP in tab.locator(label).all_text_contents(), label
    assert tab.locator("td").all_text_contents() == [MARKUP, "–"]
    assert tab.locator("b").count() == 0


def test_count_plot_shows_the_worst_channel(visit, tmp_path):
    plot, curve = tmp_path / "count.html", "m=3,a=1e12"
    path = pages.marked_up_logger_file(tmp_path)
    done = run("count", path, "--scale", 1, "--curve", curve, "--plot", plot)
    assert done.code == 0, done.err
    tab = visit(plot, PHONE_WIDTH)
    assert draw_charts(tab) == ["Spectrum on the S-N curve", "Which ranges do the damage"]
    expect(tab.locator("h1")).to_have_text("Cycles in <b>log.csv")
    damage = number(20 * 40**3 / 1e12)
    expect(tab.locator(".verdict")).to_contain_text(f"{MARKUP} has the most damage, {damage}.")
    cells = tab.locator("tbody tr").last.locator("td").all_text_contents()
    assert cells == [MARKUP, "41", "0", "20", "40.0", "40.0", damage]
    assert tab.locator(".legendtext").first.text_content() == MARKUP
    assert not scrolls_sideways(tab)
