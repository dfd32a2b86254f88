"""Patterns for a drafted [[file]] table: they take some files, and none of the others."""

import glob
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from spanwatch.schemas.reading import FileRule


def patterns_for(paths: Sequence[Path], others: Sequence[Path], *, is_series: bool) -> list[str]:
    """With `is_series`, they take later files too. Folders are named only where names fail."""
    names = list(dict.fromkeys(path.name for path in paths))
    series = _series(names) if is_series else None
    if series and _spares(series, others):
        return [series]
    if not series and all(_spares(glob.escape(name), others) for name in names):
        return list(map(glob.escape, names))
    patterns: list[str] = []
    for folder in dict.fromkeys(path.parent for path in paths):
        inside = [path for path in paths if path.parent == folder]
        is_all_ours = all(other.parent != folder for other in others)
        own = [path.name for path in inside]
        wide = ["*"] if is_all_ours else [_series(own), _series(own, r"\d{4}")]
        found = (_shortest(folder, name, others) for name in wide if name and is_series)
        if widest := next(filter(None, found), None):
            patterns.append(widest)
        else:
            patterns += filter(None, (_shortest(folder, glob.escape(n), others) for n in own))
    return list(dict.fromkeys(patterns))


def _spares(pattern: str, others: Sequence[Path]) -> bool:
    return not any(map(FileRule(pattern=pattern).matches, others))


def _shortest(folder: Path, name: str, others: Sequence[Path]) -> str | None:
    """The name, behind as few of its folders as it needs."""
    parts = [*map(glob.escape, folder.parts[1:]), name]
    tails = ("/".join(parts[-depth:]) for depth in range(1 + (name == "*"), len(parts) + 1))
    return next((tail for tail in tails if _spares(tail, others)), None)


def _series(names: Sequence[str], counter: str = r"\d") -> str | None:
    """One pattern for several files of one type, from how their names start before `counter`."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    start = re.sub(counter + r"[\d\W_T]*$", "", "".join(letters[0] for letters in alike))
    suffixes = {Path(name).suffix for name in names}
    if len(names) == 1 or len(suffixes) > 1:
        return None
    return f"{glob.escape(start)}*{glob.escape(suffixes.pop())}"
