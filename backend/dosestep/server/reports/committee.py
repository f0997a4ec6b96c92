"""The safety committee's report: one snapshot of a trial."""

from datetime import UTC, datetime

from sqlalchemy.orm import Session

from dosestep.days import today
from dosestep.documents.shell import render
from dosestep.documents.wording import listing, written
from dosestep.kinds.registry import figures_of, kind_of, read_design
from dosestep.server.decisions.departures import departures
from dosestep.server.decisions.review import review_decisions
from dosestep.server.fitting.dosing import dosing_now
from dosestep.server.fitting.results import latest_fit
from dosestep.server.reports.look_ahead import pathways
from dosestep.server.reports.patients import patient_tables
from dosestep.server.reports.since import patients_since
from dosestep.server.revisions.amendments import design_history
from dosestep.server.routes.offers import Present, present_of
from dosestep.server.routes.views import view_of
from dosestep.server.trail.actor import Actor, named
from dosestep.server.trail.events import chain_head, digest
from dosestep.server.trials.records import patients_of
from dosestep.server.trials.tables import Trial


def committee_report(session: Session, trial: Trial, actor: Actor) -> str:
    designs = design_history(session, trial)
    design = read_design(designs[-1].design)
    fit, present = latest_fit(session, trial), present_of(session, trial)
    view = view_of(session, trial, fit)
    leading = figures_of(design).draw_leading(view) if view else []
    figures = [figure for figure in figures_of(design).draw_all(view) if figure not in leading] if view else []
    decisions = review_decisions(session, trial)
    patients = patients_of(session, trial)
    result = kind_of(design).result.model_validate(fit.result or {"status": "pending"})
    return render(
        "dosestep.server.reports",
        "committee.html",
        title=f"{trial.code}: report for the safety committee",
        draws_figures=bool(leading or figures),
        trial=trial,
        made_at=datetime.now(UTC),
        made_by=named(actor.name, actor.type),
        head=chain_head(session),
        design=design,
        design_lines=listing(design, design.titles(type(design))),
        design_titles=design.titles(type(design)),
        amendments=[version for version in designs if version.amendment],
        fit=fit,
        digests={"inputs": digest(fit.inputs), "result": digest(fit.result)} if fit.result else {},
        result=result,
        dosing=dosing_now(session, trial, fit),
        figures=figures,
        pathways=pathways(present) if view and present.parts.look_ahead else None,
        patients=patient_tables(design, patients, result),
        flags={subject: flags for subject, flags in departures(session, trial, patients).items() if flags},
        decisions=decisions,
        since=patients_since(session, trial, decisions[0]) if decisions else [],
        leading=leading,
        windows=_windows(present),
    )


def _windows(present: Present) -> list[list[str]]:
    design, follow_up = present.design, present.parts.follow_up
    rows = [
        [
            w.subject,
            design.name_dose(w.dose_level),
            *map(written, (w.dosed_on, w.followed_until, w.ends_on)),
            "Overdue" * ((w.days_left or 0) < 0),
        ]
        for w in (follow_up.windows(design, present.patients, today()) if follow_up else [])
        if w.dosed_on
    ]
    return [["Subject", "Given", "Dosed on", "Followed until", "Window ends", "Outcome"], *rows] if rows else []
