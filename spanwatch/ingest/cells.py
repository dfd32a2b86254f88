"""What one cell of text holds: a number in any usual spelling, a time, nothing, or words."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

Kind = Literal["number", "stamp", "date", "clock", "empty", "text"]
TIME_KINDS = ("stamp", "date", "clock")

# The spellings that the fast parser is told of. `is_missing` knows more.
MISSING_WORDS = ("", "NAN", "NaN", "nan", "NA", "N/A", "n/a", "NULL", "null", "None", "--", "#N/A")
EITHER_MARK, UNSURE_MARK = "", "?"

MONTH_WORD = r"[A-Za-zäéûÄ]{3,9}\.?"
DATE = (
    r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"(?P<a>\d{{1,4}}|{MONTH_WORD})(?P<mark>[-/.年 ]) *(?P<b>\d{{1,2}}|{MONTH_WORD})"
    r"[-/.,月 ] *(?P<c>\d{1,4})[日.]?"
)
MERIDIEM = r"[AaPp]\.? ?[Mm]\.?"
OFFSET = r"(?i:z|utc|gmt)|(?i:utc|gmt)?[-+]\d{1,2}(?::?\d\d)?|[A-Z]{2,4}T"
CLOCK = (
    r"(?P<H>\d{1,2})[:时](?P<M>\d{1,2})分?(?::?(?P<S>\d{1,2})秒?(?:[.,:](?P<f>\d+))?)?"
    rf" *(?P<p>{MERIDIEM})? *(?P<z>{OFFSET})?"
)
STAMP = rf"{DATE}(?:[Tt _,:-]* *{CLOCK})?"
COMPACT_STAMP = (
    r"(?P<Y>\d{4})-?(?P<m>\d\d)-?(?P<d>\d\d)"
    r"(?:[T _-]?(?P<H>\d\d)(?:[-.:_]?(?P<M>\d\d)(?:[-.:_]?(?P<S>\d\d)(?:[.,]?(?P<f>\d+))?)?)?)?"
    r" *(?P<z>Z|[-+]\d\d:?\d\d)?"
)

_MISSING = re.compile(
    r"(?i)[-+]?(nan(\(\w*\))?|inf(inity)?|1[.,]#\w+|∞)|n/?a|n\.a\.|na[tn]|<na>|null|none|nil|mm"
    r"|[-–—*?/.]*|#[\w/]+[!?]?|err(or)?|ovf|over(flow|load|range)?|bad|missing|invalid|no ?data|\\n"
)
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_STAMP, _CLOCK, _COMPACT = re.compile(STAMP), re.compile(CLOCK), re.compile(COMPACT_STAMP)
_DASHES = str.maketrans(dict.fromkeys("−–‐‑‒", "-") | dict.fromkeys("\0\ufeff\u200b\x1a", ""))
_LONGEST_VALUE = 400


def tidy(cell: str) -> str:
    """Without padding, and with typographic and full-width signs as plain ones."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFKC", cell).translate(_DASHES).strip()


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(tidy(cell)) is not None


def _signed(cell: str) -> str:
    """Moves an accountant's minus, (5) or 5-, to the front."""
    text = tidy(cell)
    if text[:1] == "(" and text[-1:] == ")":
        return "-" + text[1:-1]
    return "-" + text[:-1] if text[-1:] == "-" else text


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value, NaN if it says that there is none, and None if it holds something else."""
    text = _signed(cell)
    if len(text) > _LONGEST_VALUE:
        return None
    grouped = _GROUPED.fullmatch(text)
    plain = _PLAIN.fullmatch(text)
    if grouped and (not plain or decimal not in (grouped[1], EITHER_MARK)):
        text = text.replace(grouped[1], "")
    elif not plain:
        return math.nan if is_missing(cell) else None
    return float(text.replace(",", ".").lower().replace("d", "e"))


@lru_cache(maxsize=1 << 14)
def _short_kind(cell: str) -> Kind:
    text = _signed(cell)
    if _PLAIN.fullmatch(text):
        return "number"
    if is_missing(cell):
        return "empty"
    if _GROUPED.fullmatch(text):
        return "number"
    if _CLOCK.fullmatch(text):
        return "clock"
    if (stamp := _STAMP.fullmatch(text)) and _is_date(stamp):
        return "stamp" if stamp["H"] else "date"
    return "stamp" if _COMPACT.fullmatch(text) else "text"


def _is_date(stamp: re.Match[str]) -> bool:
    words = [part for part in (stamp["a"], stamp["b"]) if not part.isdigit()]
    if words:
        return len(words) == 1 and month_number(words[0]) > 0
    mark = stamp["mark"]  # 1.5 20 is two numbers, and 1 2 3 three
    follows = stamp.string[stamp.end("b")]
    is_punctuated = mark == "年" or (mark != " " and follows == mark)
    return is_punctuated and max(len(stamp["a"]), len(stamp["c"])) > 1


def kind_of(cell: str) -> Kind:
    return _short_kind(cell) if len(cell) <= _LONGEST_VALUE else "text"


def usual_kind(cells: Sequence[str]) -> Kind:
    """What most cells of a column hold. Spreadsheets write midnight as a bare date."""
    kinds = Counter(map(kind_of, cells))
    del kinds["empty"]
    if kinds["stamp"]:
        kinds["stamp"] += kinds.pop("date", 0)
    return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="empty")


_MONTHS = "jan|feb fév|mar mär mrz|apr avr|may mai|jun|jul|aug aoû|sep|oct okt|nov|dec dez déc"
_MONTH_NUMBERS = {w: n for n, words in enumerate(_MONTHS.split("|"), 1) for w in words.split()}


def month_number(word: str) -> int:
    """1 for Jan or January, and 0 for what is not a month."""
    return _MONTH_NUMBERS.get(word[:3].lower(), 0)


def decimal_marks(columns: Sequence[Sequence[str]], separator: str) -> list[str]:
    """Each column's decimal mark, from its own cells and else from the other columns'.

    EITHER_MARK: no cell has shown one yet. UNSURE_MARK: 1,234 or 1.234 could be read two ways.
    """
    evidence = [_marks_in(cells) for cells in columns]
    proven = {mark for sure, _ in evidence for mark in sure}
    marks = []
    for cells, (sure, unsure) in zip(columns, evidence, strict=True):
        if sure:
            marks.append(sure.most_common(1)[0][0])
        elif not unsure:
            marks.append("." if separator == "," and "," not in proven else EITHER_MARK)
        elif unsure == {"."}:
            # Three decimals in some cells and none in others is how thousands are parted.
            is_mixed = separator == ";" and not proven and any(map(_is_digits, cells))
            marks.append(UNSURE_MARK if proven == {","} or is_mixed else ".")
        elif len(proven) == 1:
            is_sure = proven == {","} or separator == ","
            marks.append(next(iter(proven)) if is_sure else UNSURE_MARK)
        else:
            always = all("," in cell for cell in cells if kind_of(cell) == "number")
            is_sure = separator == ";" or (always and separator != ",")
            marks.append("," if is_sure else UNSURE_MARK)
    return marks


def _is_digits(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[1-9]\d{0,2}", tidy(cell)) is not None


def shows_fractions(cells: Sequence[str]) -> bool:
    """Whether some cell has a mark that can only be decimal."""
    return bool(_marks_in(cells)[0])


def could_part_thousands(cells: Sequence[str]) -> bool:
    """Whether the cells have points, and each stands as it would between thousands."""
    return _marks_in(cells) == (Counter(), {"."})


def _marks_in(cells: Sequence[str]) -> tuple[Counter[str], set[str]]:
    """The marks that must be decimal, and those that could as well part thousands."""
    sure: Counter[str] = Counter()
    unsure = set()
    for text in map(_signed, cells):
        grouped, plain = _GROUPED.fullmatch(text), _PLAIN.fullmatch(text)
        if grouped and plain:
            unsure.add(grouped[1])
        elif grouped:
            sure.update(grouped[2] or {",": ".", ".": ","}.get(grouped[1], ""))
        elif plain:
            sure.update(mark for mark in ".," if mark in text)
    return sure, unsure
