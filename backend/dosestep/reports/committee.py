"""The safety committee's report: one snapshot of a trial."""

from datetime import UTC, datetime

from sqlalchemy.orm import Session

from dosestep.audit.actor import Actor
from dosestep.audit.trail import chain_head, digest
from dosestep.decisions.departures import departures
from dosestep.decisions.review import review_decisions
from dosestep.dosing.contract import Design
from dosestep.dosing.registry import kind_of, read_design
from dosestep.fitting.results import latest_fit
from dosestep.plots.catalogue import draw_all
from dosestep.reports.shell import render
from dosestep.reports.wording import listing, titles, written
from dosestep.trials.amendments import design_history
from dosestep.trials.records import patients_of
from dosestep.trials.tables import PatientVersion, Trial
from dosestep.trials.views import view_of


def committee_report(session: Session, trial: Trial, actor: Actor) -> str:
    designs = design_history(session, trial)
    design = read_design(designs[-1].design)
    fit = latest_fit(session, trial)
    view = view_of(session, trial, fit)
    figures = draw_all(view) if view else []
    patients = patients_of(session, trial)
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
        result=kind_of(design).result.model_validate(fit.result or {"status": "pending"}),
        figures=figures,
        patients=_patient_table(design, patients),
        flags={subject: flags for subject, flags in departures(session, trial, patients).items() if flags},
        decisions=review_decisions(session, trial),
    )


def _patient_table(design: Design, patients: list[PatientVersion]) -> list[list[str]]:
    """With its heading row first. The dose is given in words, which hold its level and its amount."""
    kind = kind_of(design)
    columns = {name: title for name, title in titles(kind.patient).items() if name != "dose_level"}
    units = {name: f" ({unit})" for name in columns if (unit := getattr(design, f"{name}_unit", None))}
    rows = [["Order", "Subject", "Given", *(title + units.get(name, "") for name, title in columns.items()), "Note"]]
    for version in patients:
        patient = kind.read_patient(design, version.document)
        note = f"Withdrawn, and not in the fit: {version.withdrawn}" if version.withdrawn else ""
        values = [written(getattr(patient, name)) for name in columns]
        rows.append([str(version.position), version.subject, kind.name_given(design, patient), *values, note])
    return rows
