"""Numba, with the same settings everywhere."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


class _Kept(FunctionCache):  # type: ignore[misc]
    """Numba's own cache first loads the whole compiler, which takes a third of a second that kept code never needs."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first use, and keep the result on disk if there is anywhere to write."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", fastmath={"contract"})
    with suppress(RuntimeError):
        dispatcher._cache = _Kept(function)
    return cast(FunctionT, dispatcher)
