"""The example of a `[simulation]` table, which is also the demo's."""

from pathlib import Path


def example_toml() -> str:
    return Path(__file__).with_name("example.toml").read_text(encoding="utf-8")
