"""The reports of `study` and of `count --plot`."""

import csv

import pytest
from playwright.sync_api import expect

from spanwatch.studies.result import Bars, Figure, Heatmap, Line, Result, Table
from spanwatch.web.study_report import write_study_report
from spanwatch.web.wording import number
from tests.support.browsing import PHONE_WIDTH, draw_charts, scrolls_sideways
from tests.support.commands import run
from tests.support.pages import MARKUP, charts_in


def logger_file(folder):
    path = folder / "<b>log.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [(f"2025-03-01T00:00:{s:02}Z", s % 2 * 10, s % 2 * 40) for s in range(41)]
        csv.writer(file).writerows([("time", "mild", MARKUP), *rows])
    return path


def test_a_study_writes_what_it_prints(visit, tmp_path):
    case, report = tmp_path / "case.toml", tmp_path / "study.html"
    case.write_text(run("study", "wind-cycles", "--example").out, encoding="utf-8")
    printed = run("study", "wind-cycles", case, "-o", report)
    tab = visit(report, PHONE_WIDTH)
    verdict = tab.locator(".verdict").inner_text()
    assert verdict
    assert " ".join(printed.out.split()).startswith(verdict)
    assert draw_charts(tab)
    expect(tab.locator("main")).to_contain_text("They do not replace inspection.")
    assert not scrolls_sideways(tab)


def test_every_kind_of_figure_shows_markup_as_text(visit, tmp_path):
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


def test_count_draws_the_cycles_that_it_prints(visit, tmp_path):
    plot, curve = tmp_path / "count.html", "m=3,a=1e12"
    done = run("count", logger_file(tmp_path), "--scale", 1, "--curve", curve, "--plot", plot)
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
    mild = charts_in(plot.read_text(encoding="utf-8"))["Spectrum on the S-N curve"]["mild"]
    assert (mild["x"][-1], mild["y"][-1]) == pytest.approx((20, 10), rel=0.02)


def test_count_does_not_write_its_plot_over_the_measurements(tmp_path):
    path = logger_file(tmp_path)
    before = path.read_bytes()
    done = run("count", path, "--scale", 1, "--plot", path)
    assert done.code != 0
    assert ".html" in done.err
    assert path.read_bytes() == before
