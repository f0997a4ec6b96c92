"""The safety committee's report: one snapshot of a trial."""

from datetime import UTC, datetime

from sqlalchemy.orm import Session

from dosestep.audit.actor import Actor
from dosestep.audit.trail import chain_head, digest
from dosestep.decisions.departures import departures
from dosestep.decisions.review import review_decisions
from dosestep.dosing.registry import kind_of, read_design
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.fitting.results import latest_fit
from dosestep.plots.catalogue import draw_all
from dosestep.reports.look_ahead import pathways
from dosestep.reports.patients import patient_tables
from dosestep.reports.shell import render
from dosestep.reports.wording import listing, titles
from dosestep.trials.amendments import design_history
from dosestep.trials.outlook import present_of
from dosestep.trials.records import patients_of
from dosestep.trials.tables import Trial
from dosestep.trials.views import view_of


def committee_report(session: Session, trial: Trial, actor: Actor) -> str:
    designs = design_history(session, trial)
    design = read_design(designs[-1].design)
    fit = latest_fit(session, trial)
    view = view_of(session, trial, fit)
    figures = draw_all(view) if view else []
    patients = patients_of(session, trial)
    result = kind_of(design).result.model_validate(fit.result or {"status": "pending"})
    return render(
        "committee.html",
        title=f"{trial.code}: report for the safety committee",
        draws_figures=bool(figures),
        trial=trial,
        made_at=datetime.now(UTC),
        made_by=actor.name,
        head=chain_head(session),
        design=design,
        design_lines=listing(design),
        design_titles=titles(type(design)),
        amendments=[version for version in designs if version.amendment],
        fit=fit,
        digests={"inputs": digest(fit.inputs), "result": digest(fit.result)} if fit.result else {},
        result=result,
        figures=figures,
        pathways=pathways(present_of(session, trial)) if view and isinstance(design, ToxicityDesign) else None,
        patients=patient_tables(design, patients, result),
        flags={subject: flags for subject, flags in departures(session, trial, patients).items() if flags},
        decisions=review_decisions(session, trial),
    )
