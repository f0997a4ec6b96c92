"""Who was given which level, in enrolment order."""

from dosestep.kinds.toxicity.figures.common import ToxicityView, patient_marks, recommended_stripe
from dosestep.plots.marks import patient_by_patient
from dosestep.plots.view import Json


def draw_allocation(view: ToxicityView) -> Json | None:
    levels = [patient.dose_level for patient in view.patients.values()]
    if not levels:
        return None
    marks = patient_marks(view, lambda position, patient: (position, patient.dose_level))
    return patient_by_patient(view.design, levels, marks, recommended_stripe(view.result, "y"))
