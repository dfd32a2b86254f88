"""What the reports of `study` and of `count --plot` hold."""

import html

import pytest

from tests.support.commands import run
from tests.support.pages import charts_in, marked_up_logger_file


def test_a_study_writes_what_it_prints(tmp_path):
    case, report = tmp_path / "case.toml", tmp_path / "study.html"
    case.write_text(run("study", "wind-cycles", "--example").out, encoding="utf-8")
    printed = " ".join(run("study", "wind-cycles", case, "-o", report).out.split())
    page = report.read_text(encoding="utf-8")
    verdict = html.unescape(page.split('<p class="verdict">')[1].split("</p>")[0])
    assert verdict
    assert printed.startswith(verdict)
    assert charts_in(page)
    assert "They do not replace inspection." in page


def test_count_draws_the_cycles_of_the_file(tmp_path):
    plot = tmp_path / "count.html"
    assert run("count", marked_up_logger_file(tmp_path), "--scale", 1, "--plot", plot).code == 0
    mild = charts_in(plot.read_text(encoding="utf-8"))["Spectrum on the S-N curve"]["mild"]
    assert (mild["x"][-1], mild["y"][-1]) == pytest.approx((20, 10), rel=0.02)


def test_count_does_not_write_its_plot_over_the_measurements(tmp_path):
    path = marked_up_logger_file(tmp_path)
    before = path.read_bytes()
    done = run("count", path, "--scale", 1, "--plot", path)
    assert done.code != 0
    assert ".html" in done.err
    assert path.read_bytes() == before
