"""The patients that a simulated trial meets, for kinds in which they do not depend on its course."""

from collections.abc import Callable
from typing import Any, NamedTuple

from dosestep.plots.view import Json
from dosestep.spreadsheets import Cell


class VirtualPatients(NamedTuple):
    """`rows` and `figures` take the design, the scenario, the seed and the trial's number."""

    usual_size: int
    rows: Callable[[Any, Any, int, int], list[dict[str, Cell]]]
    figures: Callable[[Any, Any, int, int], list[Json]]
    read_own: Callable[[str], list[dict[str, Any]]]
