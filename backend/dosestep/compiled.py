"""Numba, with the same settings everywhere."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first use, and keep the result on disk if there is anywhere to write."""
    jit = partial(numba.njit, nogil=True, error_model="numpy")
    try:
        return cast(FunctionT, jit(cache=True)(function))
    except RuntimeError:
        return cast(FunctionT, jit()(function))
