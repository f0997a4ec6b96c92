"""Gathers what the figures of a stored recommendation are drawn from."""

from sqlalchemy.orm import Session

from dosestep.kinds.registry import figures_of, kind_of
from dosestep.plots.view import AnyView, PastRecommendation, TrialView
from dosestep.server.fitting.inputs import read_data
from dosestep.server.fitting.results import history, last_results_by_size
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.tables import Trial


def view_of(session: Session, trial: Trial, fit: Fit) -> AnyView | None:
    """None unless the fit is ready."""
    if fit.status != "ready" or fit.inputs is None:
        return None
    design, patients = read_data(fit.inputs)
    read = kind_of(design).result.model_validate
    whole = last_results_by_size(session, trial) if figures_of(design).draws_past_results else {}
    # By amount, since the levels may have been renumbered. An amount that was amended away has no place.
    past = [
        PastRecommendation(
            s.revision,
            s.finished_at or s.created_at,
            s.status,
            s.action,
            design.level_of(s.dose) if s.dose else None,
            s.dose,
            s.patients,
            read(whole[s.id]) if s.id in whole else None,
        )
        for s in reversed(history(session, trial))
        if s.status in ("ready", "failed") and (s.dose is None or design.level_of(s.dose))
    ]
    return TrialView(design, patients, read(fit.result), past)
