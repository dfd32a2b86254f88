"""Results on stdout; progress, warnings and errors on stderr. Users' text is never markup."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import TYPE_CHECKING

from spanwatch.schemas.progress import Progress, no_progress

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_GAP = "  "
_PIPE_WIDTH = 400  # a table sent to a file or a pipe is not folded to fit a terminal


def _plain(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def _width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPE_WIDTH


def _console() -> "Console":
    from rich.console import Console

    return Console(markup=False, emoji=False, highlight=False, width=_width())


def print_json(document: object) -> None:
    """One strict JSON document."""
    print(json.dumps(document, allow_nan=False, indent=2))


def say(text: str = "", style: str | None = None) -> None:
    """A line of a result."""
    if style and sys.stdout.isatty():
        _console().print(_plain(text), style=style, soft_wrap=True)
    else:
        print(_plain(text))


def warn(text: str) -> None:
    print(_plain(f"Warning: {text}"), file=sys.stderr)


def complain(text: str) -> None:
    print(_plain(f"Error: {text}"), file=sys.stderr)


def figure(value: float | None, digits: int = 3) -> str:
    """A number to a few significant digits, or a dash where no data supports one."""
    if value is None:
        return "–"
    if value == 0 or 10**digits <= abs(value) < 1e12:
        return f"{value:,.0f}"
    if 1e-3 <= abs(value) < 1e12:
        return f"{value:#.{digits}g}".rstrip(".").replace(f"1.{'0' * (digits - 1)}e+03", "1,000")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    left: Sequence[int] = (0,),
    styles: Sequence[str | None] = (),
) -> None:
    """Columns are right-aligned but for those in `left`. `styles` has one for each row."""
    from rich.cells import cell_len

    cells = [[_plain(cell) for cell in row] for row in rows]
    stacks = [_plain(heading).split("\n") for heading in headings]
    height = max(map(len, stacks))
    heads = list(zip(*([""] * (height - len(stack)) + stack for stack in stacks), strict=True))
    widths = [max(map(cell_len, column)) for column in zip_longest(*heads, *cells, fillvalue="")]
    width = sum(widths) + len(_GAP) * (len(widths) - 1)
    styles = styles or [None] * len(cells)
    if width > _width() or not all(cell.isprintable() for row in cells for cell in row):
        _print_folded(headings, cells, left, styles)
        return

    def line(row: Sequence[str]) -> str:
        pads = [" " * (most - cell_len(cell)) for most, cell in zip(widths, row, strict=False)]
        padded = (cell + pads[n] if n in left else pads[n] + cell for n, cell in enumerate(row))
        return _GAP.join(padded).rstrip()

    for head in heads:
        say(line(head), "bold")
    say(("─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-") * width)
    for row, style in zip(cells, styles, strict=True):
        say(line(row), style)


def _print_folded(
    headings: Sequence[str],
    cells: Sequence[Sequence[str]],
    left: Sequence[int],
    styles: Sequence[str | None],
) -> None:
    """Only where cells need more than a line: rich takes over a millisecond a row."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        justify = "left" if number in left else "right"
        table.add_column(_plain(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row, style in zip(cells, styles, strict=True):
        table.add_row(*row, style=style)
    _console().print(table)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on stderr for each task in turn, where stderr is a terminal."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        only = bar.add_task("", total=None)

        def report(task: str, done: float, total: float) -> None:
            bar.update(only, description=_plain(task), completed=done, total=total or None)

        yield report
