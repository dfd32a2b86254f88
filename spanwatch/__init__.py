"""Fatigue life of bridge suspenders, from monitoring data.

The names in `__all__` are the whole public API. Every other module may change between releases.
"""

from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"
__all__ = [
    "Bridge",
    "SpanwatchError",
    "count_cycles",
    "curve",
    "open_bridge",
    "reliability_index",
]

if TYPE_CHECKING:
    from spanwatch.api import (
        Bridge,
        SpanwatchError,
        count_cycles,
        curve,
        open_bridge,
        reliability_index,
    )
else:

    def __getattr__(name: str) -> Any:
        """The API is imported on first use, so that the command line starts quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'spanwatch' has no attribute '{name}'")
        from spanwatch import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
