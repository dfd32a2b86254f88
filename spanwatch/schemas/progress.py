"""How long work reports its progress."""

from collections.abc import Callable

# Called with what is being done, how much of it is done, and how much there is in all.
Progress = Callable[[str, float, float], None]


def no_progress(task: str, done: float, total: float) -> None:
    """For callers that show nothing."""
