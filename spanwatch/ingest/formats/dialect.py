"""How the lines of a text file part into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from spanwatch.ingest.cells import kind_of
from spanwatch.ingest.problems import FileError, quoted

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACES: "spaces"}
COMMENT = re.compile(r"[ \t]*(?:#(?![A-Z/0]{3,}[!?]?(?:[,;\t ]|$))|%|//|!|```)")

_NONE = ";"  # parts nothing in a single column, whichever its decimal mark
WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_LOOSE_PAIR = re.compile(r"\s*([-+−]?\d+),(\d+(?:[eE][-+]?\d+)?)\s*")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes."""
    if separator == SPACES:
        return [inside or bare for inside, bare in WORD.findall(line)]
    if '"' not in line:
        return line.split(separator)
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return [cell.strip().strip('"') for cell in line.split(separator)]


def split_all(lines: Sequence[str], separator: str) -> list[list[str]]:
    """The cells of each line. A line that only continues a quoted cell has none."""
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        at = len(rows)
        more = _continued(lines, at, separator) if lines[at].count('"') % 2 else 0
        rows.append(split(" ".join(lines[at : at + more + 1]) if more else lines[at], separator))
        rows.extend([] for _ in range(more))
    return rows


def _continued(lines: Sequence[str], at: int, separator: str) -> int:
    """How many more lines a quoted cell takes. A stray quote must not swallow rows."""
    before, _, _ = lines[at].rpartition('"')
    if before.strip(" ") and not before.rstrip(" ").endswith(separator):
        return 0
    for more, line in enumerate(lines[at + 1 : at + 20], 1):
        inside, quote, _ = line.partition('"')
        if separator in inside and kind_of(inside.split(separator)[0]) not in ("text", "empty"):
            return 0
        if quote:
            return more if line.count('"') % 2 else 0
    return 0


def guess_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which most of the file's characters stand in numbers and times."""
    if lines and (hint := _EXCEL_HINT.match(lines[0])) and hint[1] in SEPARATOR_NAMES:
        return hint[1]
    filled = [line for line in lines if line.strip() and not COMMENT.match(line)]
    rows = [line for line in filled if re.search(r"\d", line)]
    count = max(3, min(40, 20_000 // max(map(len, rows[-5:]), default=1)))
    rows = rows[:: len(rows) // count + 1] + rows[-count:]
    weights = {mark: _weight(rows, mark) for mark in "\t;|,"}
    best = max(weights, key=weights.__getitem__)
    parted = [line for line in rows if best in line]
    whole = sum(len(line) for line in rows if _is_value(line))
    if not parted or weights[best] < 0.1 * _weight(rows, SPACES):
        return SPACES if _weight(rows, SPACES) > whole / 2 else _NONE
    if weights[best] < 0.1 * whole or (best == "," and _is_one_column(filled, decimal)):
        return _NONE
    own, spaced = (median(_share(line, mark) for line in parted) for mark in (best, SPACES))
    return SPACES if spaced > own + (0.05 if spaced > 0.9 else 0.3) else best


def _weight(lines: Sequence[str], separator: str) -> float:
    """Lines of a preamble, being mostly words, weigh little."""
    parted = (line for line in lines if len(split(line, separator)) > 1)
    return sum(len(line) * _share(line, separator) ** 3 for line in parted)


def _share(line: str, separator: str) -> float:
    """Of the line's characters, those in cells that are numbers or times."""
    cells = split(line, separator)[:100]
    sizes = [len("".join(cell.split())) for cell in cells]
    values = sum(size for size, cell in zip(sizes, cells, strict=True) if _is_value(cell))
    return values / max(1, sum(sizes))


def _is_value(cell: str) -> bool:
    # Spaces part columns far more often than they part thousands.
    return kind_of(cell) != "text" and not (kind_of(cell) == "number" and " " in cell.strip())


def _is_one_column(lines: Sequence[str], decimal: str | None) -> bool:
    """Whether lines such as `12,5` hold one number with a decimal comma rather than two."""
    found = [_LOOSE_PAIR.fullmatch(line) for line in lines]
    pairs = [pair for pair in found if pair]
    kinds = Counter(kind_of(line) for line, pair in zip(lines, found, strict=True) if not pair)
    first = next((at for at, pair in enumerate(found) if pair), 0)
    if not pairs or decimal == "." or kinds["text"] - first > len(pairs) / 50 + 1:
        return False
    if any("," in line and kind_of(line) == "text" for line in lines[first:]) and decimal is None:
        return False
    if decimal == ",":
        return True
    if first and kind_of(lines[first - 1]) == "text":
        return "," not in lines[first - 1]
    if kinds["number"] or any(re.match(r"0\d", pair[2]) or pair[1] == "-0" for pair in pairs):
        return True
    if all(
        float(a[1].replace("−", "-")) < float(b[1].replace("−", "-")) for a, b in pairwise(pairs)
    ):
        return False
    raise FileError(
        f"{quoted(pairs[0][0])} could be one number or two. Name the decimal mark: "
        "--decimal , for one or --decimal . for two."
    )
