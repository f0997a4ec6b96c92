"""Who was given which level, in enrolment order, in a live trial or a simulated one."""

from collections.abc import Sequence

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.figures.common import RESPONSES, BodView, recommended_stripe
from dosestep.plots import style
from dosestep.plots.labels import dose_name
from dosestep.plots.marks import NOT_EVALUABLE, PENDING, Outcome, outcome_marks, patient_by_patient
from dosestep.plots.view import Json


def draw_allocation(view: BodView) -> Json | None:
    patients = [
        (subject, p.dose_level, RESPONSES[p.response] if p.response else PENDING if p.pending else NOT_EVALUABLE)
        for subject, p in view.patients.items()
    ]
    return draw_patients(view.design, patients, recommended_stripe(view.result, "y")) if patients else None


def draw_patients(design: BodDesign, patients: Sequence[tuple[str, int, Outcome]], shapes: list[Json]) -> Json:
    """Each patient is a name, a level and an outcome."""
    points = [
        (outcome, place, level, f"<b>{style.literal(name)}</b>: {outcome.name}<br>{dose_name(design, level)}")
        for place, (name, level, outcome) in enumerate(patients, 1)
    ]
    marks = outcome_marks(points, (PENDING, NOT_EVALUABLE, *RESPONSES.values()), style.marker_size(len(patients)))
    return patient_by_patient(design, [level for _, level, _ in patients], marks, shapes)
