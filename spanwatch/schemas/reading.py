"""How to read a file, where the file itself does not say: flags and `[[file]]` tables."""

from spanwatch.schemas.model import Model


class FileRule(Model):
    """Settings for the files whose names match a pattern."""

    pattern: str
