import os
import subprocess
import sys

from spanwatch.cli import output


def test_a_table_is_aligned_by_the_width_of_its_letters(capsys):
    output.print_table(("Suspender", "β\nnow"), [("吊索1", "3.10"), ("[red]S2", "10.00")])
    assert capsys.readouterr().out.splitlines() == [
        "               β",
        "Suspender    now",
        "────────────────",
        "吊索1       3.10",
        "[red]S2    10.00",
    ]


def test_a_table_too_wide_is_folded_and_loses_nothing(capsys):
    output.print_table(("Name", "Figure"), [("x" * 500, "12")])
    printed = capsys.readouterr().out
    assert printed.count("x") == 500
    assert max(map(len, printed.splitlines())) <= 400


def test_letters_that_the_output_cannot_encode_are_escaped(tmp_path):
    (tmp_path / "bridge.toml").write_text('[bridge]\nname = "桥"\n', encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "spanwatch", "status"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.startswith(rb"\u6865")
