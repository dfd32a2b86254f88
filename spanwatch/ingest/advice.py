"""The reader's messages advise flags. These add what to set where there is no command line."""

import re

from spanwatch.schemas.reading import Reading

_KEYS = {key.replace("_", "-"): key for key in Reading.model_fields}
_KEYS |= {"rate": "rate_hz", "sensor": "sensors"}


def for_a_rule(message: str) -> str:
    return _with_keys(message, "Here, use a [[file]] table of bridge.toml instead, with")


def for_python(message: str) -> str:
    return _with_keys(message, "In Python, use keyword arguments instead:")


def _with_keys(message: str, lead: str) -> str:
    flags = dict.fromkeys(re.findall(r"(?<!\S)--([a-z]+(?:-[a-z]+)*)", message))
    keys = ", ".join(f"{_KEYS[flag]} for --{flag}" for flag in flags if flag in _KEYS)
    return f"{message} {lead} {keys}." if keys else message
