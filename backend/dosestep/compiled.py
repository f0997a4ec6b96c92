"""Numba, with the same settings everywhere."""

import inspect
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar, cast

from dosestep import cache

OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])
log = logging.getLogger(__name__)


class _Kept:
    """In place of Numba's own cache, which raises at a damaged file or a full disk, and is slow to start.

    It leans on Numba's inner workings, so no failure of it may cost an answer.
    """

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._source = Path(inspect.getfile(function)).read_bytes()

    def _key(self, signature: Any) -> str:
        return repr((self._name, signature, OPTIONS, self._source))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            if content := cache.fetch("kernel", self._key(signature)):
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(content))
        except Exception as error:
            log.warning("The kept kernel %s cannot be loaded: %r", self._name, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if not result.library.has_dynamic_globals:  # Those are addresses in this process.
                cache.keep("kernel", self._key(signature), dumps(result._reduce()))
        except Exception as error:
            log.warning("The kernel %s cannot be kept: %r", self._name, error)


class _Kernel:
    """Stands for Numba's function until that is needed. Loading Numba would slow every command that runs no kernel."""

    _making = Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._made: Any = None
        self._kept: _Kept | None = None
        with suppress(OSError):  # It has no file.
            self._kept = _Kept(function)  # Read now, since an upgrade may change the file.

    def _dispatcher(self) -> Any:
        import numba

        with self._making:
            if self._made is None:
                dispatcher = numba.njit(self._function, **OPTIONS)
                dispatcher._cache = self._kept or dispatcher._cache
                self._made = dispatcher
                if (module := self._function.__globals__).get(name := self._function.__name__) is self:
                    module[name] = dispatcher  # A simulation makes so many calls that this detour would show.
        return self._made

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self._made or self._dispatcher())(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        """Among them is `_numba_type_`, by which one kernel can call another."""
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher(), name)


def compiled(function: FunctionT) -> FunctionT:
    """Compile on first use, and keep the result until the function's file changes.

    So a kernel may use only the kernels and constants of its own file.
    """
    return cast(FunctionT, _Kernel(function))
