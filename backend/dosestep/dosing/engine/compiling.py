"""From a PyMC model to machine code for nutpie, which a later process loads without PyMC."""

import atexit
import dataclasses
import gc
import logging
import os
import pickle
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache, partial
from importlib.metadata import version
from multiprocessing import current_process
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.cache import fetch, keep
from dosestep.cores import usable_cores
from dosestep.release import RELEASE
from dosestep.settings import home

ModelBuilder = Callable[[], Any]
FUNCTIONS = ("compiled_logp_func", "compiled_expand_func")
LIBRARIES = ("pymc", "pytensor", "nutpie")
LEAST_FREE_BYTES = 20_000_000
IN_MEMORY = "/dev/shm"  # Linux has it, and it stays usable when the only disk is full.

log = logging.getLogger(__name__)
_met: set[ModelBuilder] = set()  # This process has them, or has tried to.
_compiled_elsewhere: dict[ModelBuilder, bytes] = {}


class _Loaded(NamedTuple):
    """What nutpie needs of a compiled function. The library keeps the address valid."""

    address: int
    library: Any


def _jittered(centre: Array, seed: int | None = None) -> Array:
    return centre + np.random.default_rng(seed).uniform(-1, 1, len(centre))


def _name(build: ModelBuilder) -> str:
    if isinstance(build, partial):
        return f"{_name(build.func)}{build.args!r}{build.keywords!r}"
    return f"{build.__module__}.{build.__qualname__}"


@cache
def _ingredients() -> str:
    """What a model's machine code depends on: our source, and the libraries that translate it, with their settings."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("PYTENSOR"))
    with suppress(OSError):
        settings.append((".pytensorrc", (home() / ".pytensorrc").read_text(errors="replace")))
    return repr((RELEASE, [version(name) for name in LIBRARIES], settings))


def _key(build: ModelBuilder) -> str:
    return _ingredients() + _name(build)


@contextmanager
def _quietly() -> Iterator[None]:
    """Hides the libraries' notices to their own developers. What PyTensor prints would spoil a command's JSON."""
    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.simplefilter("ignore")
        yield


def _compile(build: ModelBuilder) -> Any:
    import nutpie
    import pytensor

    try:
        from dosestep.dosing.engine.callbacks import plain_callbacks

        with plain_callbacks():
            model = nutpie.compile_pymc_model(build(), jitter_rvs=set())
    except Exception as error:
        # PyTensor keeps Numba's and g++'s output in files of its own, and raises if one is damaged or finds no room.
        log.warning("Compiling %s again without PyTensor's files, after %.200r", _name(build), error)
        with pytensor.config.change_flags(numba__cache=False, cxx=""):
            model = nutpie.compile_pymc_model(build(), jitter_rvs=set())
    start = partial(_jittered, model.initial_point_func(0))
    return dataclasses.replace(model, initial_point_func=start, dims=dict(model.dims), logp_func=None, expand_func=None)


def _packed(model: Any) -> bytes:
    functions = {name: getattr(model, name) for name in FUNCTIONS}
    if any(function._library.has_dynamic_globals for function in functions.values()):
        raise ValueError("it holds addresses of this process")
    code = {name: (f.native_name, f._library.serialize_using_object_code()) for name, f in functions.items()}
    return pickle.dumps((dataclasses.replace(model, **dict.fromkeys(FUNCTIONS)), code))


def _unpacked(content: bytes) -> Any:
    from numba.core.codegen import JITCPUCodegen
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    model, code = pickle.loads(content)
    rtsys.initialize(cpu_target.target_context)
    functions = {}
    for name, (symbol, state) in code.items():
        # An engine each, since functions from two processes may share a name.
        library = JITCPUCodegen(name).unserialize_library(state)
        functions[name] = _Loaded(library.get_pointer_to_function(symbol), library)
    # This also points the model at its data's new place.
    return dataclasses.replace(model, **functions).with_data()


def _has_room(folder: Path | str) -> bool:
    return os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > LEAST_FREE_BYTES


def _spare_place() -> str | None:
    with suppress(OSError):
        if _has_room(tempfile.gettempdir()):
            return tempfile.gettempdir()
    return IN_MEMORY if _has_room(IN_MEMORY) else None


@cache
def _make_room() -> None:
    """PyTensor, ArviZ and Matplotlib write into the home folder as they load, and some fail if they cannot."""
    if not _has_room(home()) and (place := _spare_place()):
        folder = tempfile.mkdtemp(prefix="dosestep-", dir=place)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{os.environ.get('PYTENSOR_FLAGS', '')}".rstrip(",")
        for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
            os.environ.setdefault(name, folder)


@cache
def compile_model(build: ModelBuilder) -> Any:
    _met.add(build)
    with _quietly():
        key = _key(build)  # Before a temporary folder enters the settings.
        _make_room()
        # The cache leans on Numba's inner workings, so no failure of it may cost a fit.
        try:
            if content := _compiled_elsewhere.pop(build, None) or fetch("model", key):
                return _unpacked(content)
        except Exception as error:
            log.warning("The kept model %s cannot be loaded: %r", _name(build), error)
        model = _compile(build)
        try:
            keep("model", key, content := _packed(model))
            # As compiled, it may call this process's copy of a kernel, which rounds otherwise and so gives other draws.
            return _unpacked(content)
        except Exception as error:
            log.warning("The model %s cannot be kept: %r", _name(build), error)
        return model


def _compile_for_the_parent(build: ModelBuilder) -> bytes:
    gc.set_threshold(200_000)  # Compiling makes millions of objects, and the process ends with it.
    with _quietly():
        return _packed(_compile(build))


def compile_side_by_side(builds: Iterable[ModelBuilder], meanwhile: Callable[[], object]) -> None:
    """Gives each model that is not on disk a process, since Numba compiles one thing at a time in each.

    If there is such a model, this process does `meanwhile`, which should compile the kernels that it will need.
    Whatever fails here is left to `compile_model`.
    """
    missing = [build for build in builds if build not in _met and not fetch("model", _key(build))]
    if not missing or usable_cores() < 2 or current_process().daemon:  # Dask's workers may have no children.
        return
    from dosestep.executors import LocalWorkers

    _met.update(missing)
    _make_room()
    with ExitStack() as stack:
        try:
            workers = stack.enter_context(LocalWorkers(len(missing)))
            futures = [workers.submit(_compile_for_the_parent, build) for build in missing]
        except Exception as error:
            log.warning("Models are compiled one after the other: %r", error)
            return
        meanwhile()
        with _quietly():
            import nutpie  # noqa: F401 - The fit needs it next, and it takes seconds.
        for build, future in zip(missing, futures, strict=True):
            try:
                _compiled_elsewhere[build] = future.result()
            except Exception as error:
                log.warning("Another process could not compile %s: %.200r", _name(build), error)
            else:
                keep("model", _key(build), _compiled_elsewhere[build])
