"""The served page and the report, in Chromium."""

import shutil

import pytest
from playwright.sync_api import expect

from spanwatch.schemas.config import load_config
from spanwatch.web.report import write_report
from tests.support import pages
from tests.support.bridges import signal, store
from tests.support.browsing import (
    PHONE_WIDTH,
    choose,
    draw_charts,
    expect_shown,
    ranked,
    scrolls_sideways,
)
from tests.support.commands import run
from tests.support.live import gauge
from tests.support.pages import DARK, MILD, TABLED, WORST
from tests.support.service import Service


@pytest.fixture(scope="module")
def report(marked_up):
    folder = marked_up.store.path.parent
    done = run("report", "--config", folder / "bridge.toml", "-o", folder / "report.html")
    assert (done.code, done.err) == (0, "")
    return folder / "report.html"


@pytest.fixture
def served(marked_up, tmp_path):
    service, source = Service(tmp_path, ""), marked_up.store.path.parent
    shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    with service.path.open("a") as toml:
        toml.write(f'[service]\nhttp = "127.0.0.1:{service.port}"\n')
    with service:
        yield f"http://127.0.0.1:{service.port}/"


@pytest.mark.parametrize("place", ["served", "report"])
def test_a_reader_can_click_through_names_that_hold_markup(request, visit, place):
    tab = visit(request.getfixturevalue(place))
    assert tab.title() == f"{pages.BRIDGE} (simulated) · spanwatch"
    expect(tab.locator("[data-part=summary] .big").first).to_have_text(f"{WORST} critical")
    expect(tab.locator("#alerts")).to_contain_text(f"{WORST} has a reliability index")
    assert ranked(tab) == [WORST, DARK, TABLED, MILD]
    assert len(draw_charts(tab, "article")) == 6
    assert draw_charts(tab, "#wind") == ["Wind rose", "Speed and its Weibull fit", "Cross-wind"]
    assert draw_charts(tab, "#traffic")[1] == f"Weight of class {pages.CLASS}"
    for part, name in ("wind", pages.WIND), ("traffic", pages.LANE), ("sensors", pages.GAUGE):
        expect(tab.locator(f"#{part}")).to_contain_text(name)

    choose(tab, TABLED)
    expect(tab.locator("article h2")).to_have_text(f"Suspender {TABLED} Simulated")
    assert len(draw_charts(tab, "article")) == 4
    tab.locator(".elevation a.unknown .reach").click(position={"x": 3, "y": 3})
    expect_shown(tab, DARK)
    expect(tab.locator("article")).to_contain_text("That does not make it safe.")
    assert draw_charts(tab, "article") == []
    tab.go_back()
    expect_shown(tab, TABLED)
    tab.locator("#ranking tbody tr").last.locator(".rank").click()
    expect_shown(tab, MILD)
    tab.reload()
    expect_shown(tab, MILD)
    tab.locator("#find").fill("dark </script>")
    assert ranked(tab) == [DARK]
    assert tab.locator("b").count() == 0


def test_nothing_scrolls_sideways_on_a_phone(visit, report):
    tab = visit(report, PHONE_WIDTH, has_touch=True)
    assert len(draw_charts(tab)) == 11
    assert not scrolls_sideways(tab)
    for heading in ("State", "Replace", "Evidence"):
        box = tab.locator("#ranking thead").get_by_text(heading).bounding_box()
        assert box["x"] + box["width"] <= PHONE_WIDTH


def test_paper_gets_the_charts_that_were_never_scrolled_to(visit, report):
    tab = visit(report)
    assert tab.locator("#traffic .main-svg").count() == 0
    assert tab.pdf().startswith(b"%PDF")
    assert tab.locator(".plot:has(.main-svg)").count() == tab.locator(".plot").count() == 11


def test_the_report_gives_its_verdict_with_scripts_off(visit, report):
    tab = visit(report, java_script_enabled=False)
    assert ranked(tab) == [WORST, DARK, TABLED, MILD]
    assert "They do not replace inspection." in tab.locator("#limits").inner_text()


def test_an_empty_page_fills_by_itself_and_says_when_its_service_is_gone(visit, faults, tmp_path):
    with Service(tmp_path, gauge("1")) as service:
        tab = visit(f"http://127.0.0.1:{service.port}/", PHONE_WIDTH)
        expect(tab.locator(".empty")).to_contain_text("spanwatch ingest FILE")
        expect(tab.locator("#ranking .state")).to_have_text("unknown")
        assert not scrolls_sideways(tab)
        store(load_config(service.path), signal([0, 50, 0, 50, 0], sensor="1"))
        expect(tab.locator("[data-part=summary] .big").first).to_contain_text("S1")
        expect(tab.locator(".empty")).to_have_count(0)
        expect(tab.locator("#offline")).to_be_hidden()
        assert faults == []
    expect(tab.locator("#offline")).to_be_visible()
    tab.close()
    faults[:] = [each for each in faults if not each.startswith("Failed to load resource: net::")]


def test_each_of_284_suspenders_can_be_found(visit, tmp_path):
    write_report(pages.wide_bridge(tmp_path, 284), tmp_path / "report.html")
    tab = visit(tmp_path / "report.html", PHONE_WIDTH)
    worst_first = [f"S{number}" for number in range(284, 0, -1)]
    assert tab.locator(".elevation a").count() == 284
    assert ranked(tab) == worst_first[:10]
    tab.locator("#find").fill("s137")
    choose(tab, "S137")
    assert "Spectrum on the S-N curve" in draw_charts(tab, "article")
    tab.locator("#find").fill("")
    tab.locator("#ranking button").click()
    assert ranked(tab) == worst_first
    tab.locator("#more-alerts summary").click()
    expect(tab.locator("#more-alerts li").last).to_be_visible()
    assert not scrolls_sideways(tab)
