"""How patients are marked, whatever the kind of trial."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dosestep.dosing.contract.design import Design
from dosestep.plots import style
from dosestep.plots.axes import count_axis, level_axis
from dosestep.plots.view import Json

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

    def marker(self, size: int) -> Json:
        outline = {"color": self.outline, "width": 1.5 if self is PENDING else size / 20}
        return {"symbol": self.symbol, "size": size + self.larger, "color": self.fill, "line": outline}


NO_DLT = Outcome("No DLT", "circle", style.BLUE, style.WHITE)
PENDING = Outcome("Pending", "circle", style.WHITE, style.INK, -1)
NOT_EVALUABLE = Outcome("Not evaluable", "x", style.GREY, style.WHITE)
DLT = Outcome("DLT", "triangle-up", style.VERMILION, style.WHITE, 4)


def outcome_marks(
    points: Sequence[tuple[Outcome, float, float, str]], order: Iterable[Outcome], size: int
) -> list[Json]:
    """A trace for each outcome that occurs, later ones on top. A point is an outcome, x, y and a hover label."""
    traces = []
    for outcome in order:
        if own := [point for point in points if point[0] is outcome]:
            _, x, y, labels = zip(*own, strict=True)
            traces.append(
                style.trace(outcome.name, x, y, "markers", marker=outcome.marker(size), **style.hover(labels))
            )
    return traces


def patient_by_patient(design: Design, levels: Sequence[int], marks: list[Json], shapes: list[Json]) -> Json:
    line = {"color": style.tint(style.GREY, 0.5), "width": 1}
    course = style.trace("Course", range(1, len(levels) + 1), levels, "lines", line=line, showlegend=False)
    order = count_axis("Patient, in enrolment order", 1, max(len(levels), 1))
    return style.figure([course, *marks], order, level_axis(design, upright=True), shapes)
