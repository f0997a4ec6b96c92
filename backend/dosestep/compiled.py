"""Numba, with the same settings everywhere."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first use and keep the result on disk."""
    return cast(FunctionT, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
