"""Keeps users' text from becoming a formula when a CSV file is opened in a spreadsheet."""

_OPENERS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would calculate it."""
    return f"'{text}" if text.lstrip("' ").startswith(_OPENERS) else text


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("' ").startswith(_OPENERS) else cell
