"""Numba, with the same settings everywhere."""

import inspect
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from dosestep import cache

OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
log = logging.getLogger(__name__)


class _Kept(NullCache):  # type: ignore[misc]
    """In place of Numba's own cache, which raises at a damaged file or a full disk, and is slow to start.

    It leans on Numba's inner workings, so no failure of it may cost an answer.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._source = Path(inspect.getfile(function)).read_bytes()

    def _key(self, signature: Any) -> str:
        return repr((self._name, signature, OPTIONS, self._source))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if content := cache.fetch("kernel", self._key(signature)):
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(content))
        except Exception as error:
            log.warning("The kept kernel %s cannot be loaded: %r", self._name, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            if not result.library.has_dynamic_globals:  # Those are addresses in this process.
                cache.keep("kernel", self._key(signature), dumps(result._reduce()))
        except Exception as error:
            log.warning("The kernel %s cannot be kept: %r", self._name, error)


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first use, and keep the result until the function's file changes.

    So a kernel may use only the kernels and constants of its own file.
    """
    dispatcher = numba.njit(function, **OPTIONS)
    with suppress(OSError):  # It has no file.
        dispatcher._cache = _Kept(function)
    return cast(FunctionT, dispatcher)
