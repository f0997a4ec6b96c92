"""Who was given which level, in enrolment order."""

from dosestep.kinds.toxicity.figures.common import ToxicityView, patient_marks, recommended_stripe
from dosestep.plots import style
from dosestep.plots.axes import count_axis, level_axis
from dosestep.plots.view import Json


def draw_allocation(view: ToxicityView) -> Json | None:
    levels = [patient.dose_level for patient in view.patients.values()]
    if not levels:
        return None
    line = {"color": style.tint(style.GREY, 0.5), "width": 1}
    course = style.trace("Course", range(1, len(levels) + 1), levels, "lines", line=line, showlegend=False)
    return style.figure(
        [course, *patient_marks(view, lambda position, patient: (position, patient.dose_level))],
        count_axis("Patient, in enrolment order", 1, len(levels)),
        level_axis(view.design, upright=True),
        recommended_stripe(view.result, "y"),
    )
