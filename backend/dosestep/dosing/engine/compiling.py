"""From a PyMC model to machine code for nutpie, which a later process loads without PyMC."""

import atexit
import dataclasses
import logging
import os
import pickle
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.cache import fetch, keep
from dosestep.release import RELEASE
from dosestep.settings import home

ModelBuilder = Callable[[], Any]
FUNCTIONS = ("compiled_logp_func", "compiled_expand_func")
LIBRARIES = ("pymc", "pytensor", "nutpie")
LEAST_FREE_BYTES = 20_000_000
IN_MEMORY = "/dev/shm"  # Linux has it, and it stays usable when the only disk is full.

log = logging.getLogger(__name__)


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


def _compile(build: ModelBuilder) -> Any:
    import nutpie
    import pytensor

    try:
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Notices of these libraries to their own developers.
        key = _key(build)  # Before a temporary folder enters the settings.
        _make_room()
        # The cache leans on Numba's inner workings, so no failure of it may cost a fit.
        try:
            if content := fetch("model", key):
                return _unpacked(content)
        except Exception as error:
            log.warning("The kept model %s cannot be loaded: %r", _name(build), error)
        with redirect_stdout(sys.stderr):  # PyTensor prints when g++ fails, which would spoil a command's JSON.
            model = _compile(build)
        try:
            keep("model", key, content := _packed(model))
            # As compiled, it may call this process's copy of a kernel, which rounds otherwise and so gives other draws.
            return _unpacked(content)
        except Exception as error:
            log.warning("The model %s cannot be kept: %r", _name(build), error)
        return model
