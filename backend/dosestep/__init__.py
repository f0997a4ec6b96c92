"""Dosestep recommends the next dose in an early-phase clinical trial.

Its public surface is the command line, the REST API, the file formats, and the names below. The modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dosestep.errors import InputError
    from dosestep.scripting.areas import auc
    from dosestep.scripting.recommending import recommend
    from dosestep.scripting.simulating import simulate

__all__ = ["InputError", "auc", "recommend", "simulate"]

_HOMES = {
    "auc": "scripting.areas",
    "recommend": "scripting.recommending",
    "simulate": "scripting.simulating",
    "InputError": "errors",
}


def __getattr__(name: str) -> object:
    """Each is imported on first use, since the numerical libraries take seconds."""
    if name not in _HOMES:
        raise AttributeError(f"module 'dosestep' has no attribute {name!r}")
    return getattr(import_module(f"dosestep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
