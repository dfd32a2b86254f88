"""Compiles the hot loops. numba is slow to import, so it waits for the first call."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compiles `function` on first use, cached on disk. One kernel cannot call another."""

    @functools.cache
    def compiled() -> Any:
        import numba

        try:
            return numba.njit(function, cache=True, nogil=True, error_model="numpy")
        except RuntimeError:  # no folder to cache in: a read-only install with no home
            return numba.njit(function, nogil=True, error_model="numpy")

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    return cast(F, call)
