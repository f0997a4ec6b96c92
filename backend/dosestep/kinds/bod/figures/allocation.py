"""Who was given which level, in enrolment order, in a live trial or a simulated one."""

from collections.abc import Sequence

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.figures.common import RESPONSES, BodView, recommended_stripe
from dosestep.plots import style
from dosestep.plots.axes import count_axis, level_axis
from dosestep.plots.labels import dose_name
from dosestep.plots.marks import NOT_EVALUABLE, PENDING, Outcome
from dosestep.plots.view import Json


def draw_allocation(view: BodView) -> Json | None:
    patients = [
        (subject, p.dose_level, RESPONSES[p.response] if p.response else PENDING if p.pending else NOT_EVALUABLE)
        for subject, p in view.patients.items()
    ]
    return draw_patients(view.design, patients, recommended_stripe(view.result, "y")) if patients else None


def draw_patients(design: BodDesign, patients: Sequence[tuple[str, int, Outcome]], shapes: list[Json]) -> Json:
    """Each patient is a name, a level and an outcome."""
    count, size = len(patients), style.marker_size(len(patients))
    line = {"color": style.tint(style.GREY, 0.5), "width": 1}
    data = [style.trace("Course", range(1, count + 1), [p[1] for p in patients], "lines", line=line, showlegend=False)]
    for outcome in (PENDING, NOT_EVALUABLE, *RESPONSES.values()):
        points = [
            (place, level, f"<b>{style.literal(name)}</b>: {outcome.name}<br>{dose_name(design, level)}")
            for place, (name, level, own) in enumerate(patients, 1)
            if own is outcome
        ]
        if points:
            x, y, labels = zip(*points, strict=True)
            outline = {"color": outcome.outline, "width": 1.5 if outcome is PENDING else size / 20}
            marker = {"symbol": outcome.symbol, "size": size + outcome.larger, "color": outcome.fill, "line": outline}
            data.append(style.trace(outcome.name, x, y, "markers", marker=marker, **style.hover(labels)))
    order = count_axis("Patient, in enrolment order", 1, max(count, 1))
    return style.figure(data, order, level_axis(design, upright=True), shapes)
