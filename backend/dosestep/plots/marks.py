"""How patients are marked, whatever the kind of trial."""

from dataclasses import dataclass

from dosestep.plots import style

# Beyond this many samples, markers and their labels would only slow the page down.
MOST_MARKED = 3000
SYMBOLS = ("circle", "square", "diamond", "triangle-down", "cross", "star")


@dataclass(frozen=True)
class Outcome:
    name: str
    symbol: str
    fill: str
    outline: str
    larger: int = 0


NO_DLT = Outcome("No DLT", "circle", style.BLUE, style.WHITE)
PENDING = Outcome("Pending", "circle", style.WHITE, style.INK, -1)
NOT_EVALUABLE = Outcome("Not evaluable", "x", style.GREY, style.WHITE)
DLT = Outcome("DLT", "triangle-up", style.VERMILION, style.WHITE, 4)
