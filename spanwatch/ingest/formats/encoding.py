"""Which encoding a text file is in."""

import codecs
import re

_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("gb18030", "cp1251", "cp932", "cp949", "cp950", "cp1252", "cp1250", "cp1253")
_WESTERN = "spanwatch-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def decode(raw: bytes, encoding: str) -> str:
    """Never fails: a stray byte is most often from Windows' Western code page."""
    return raw.decode(encoding, _WESTERN)


def wide_encoding(head: bytes, stated: str | None) -> str | None:
    """UTF-16 or UTF-32, with or without its mark; None where a digit is one byte."""
    for mark, name in _WIDE_MARKS:
        if head.startswith(mark):
            return name
    if stated:
        return stated if stated.startswith(("utf-16", "utf-32")) else None
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(head) > 3 and head[high::2].count(0) > 0.4 * len(head) > 8 * head[low::2].count(0):
            return name
    return None


def guess_encoding(head: bytes) -> str:
    """Only names and labels depend on this: digits are the same in all of these encodings."""
    if head.isascii():
        return "utf-8"
    strays = len(re.findall("[\udc80-\udcff]", head.decode("utf-8", "surrogateescape")))
    runs = re.findall(rb"[\x80-\xff]+", head)
    if strays <= sum(map(len, runs)) / 3:
        return "utf-8"
    if sum(len(run) > 2 for run in runs) <= len(runs) / 8:
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = dict.fromkeys(line for line in head.splitlines() if not line.isascii())
    words = b" ".join(re.findall(rb"[\x80-\xff][A-~\x80-\xff]*", b"\n".join(lines)))[:20_000]
    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def other_readings(name: str, encoding: str) -> tuple[str, ...]:
    """What a name would be in the other code pages, as a few words may fit several."""
    if name.isascii() or encoding == "utf-8":
        return ()
    raw = name.encode(encoding, "replace")
    return tuple({raw.decode(page, "replace") for page in (*_CODE_PAGES, "mac_roman", "cp850")})
