"""The day on which each outcome or follow-up was entered, so that the rules can doubt dates that lie after it."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.days import day_of
from dosestep.dosing.contract.enrolling import Entered
from dosestep.files.patients.cut_off import CUT_OFF
from dosestep.server.database.base import Document
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.import_answers import answers_to
from dosestep.server.trials.tables import PatientVersion, Trial

DOSED = "dosed_on"


def _accepted(session: Session, trial: Trial) -> dict[str, int]:
    """By subject, the last revision whose dates a decision accepted."""
    decisions = select(Decision).filter_by(trial_id=trial.id).where(Decision.terms.is_not(None)).order_by(Decision.id)
    return {subject: d.revision for d in session.scalars(decisions) for subject in d.read_terms().accepted_dates}


def _since(versions: Sequence[PatientVersion], fields: Iterable[str]) -> PatientVersion:
    """The first version from which these values have been what they are."""
    present = {field: versions[-1].document.get(field) for field in fields}
    differs = (n for n, v in enumerate(versions) if any(v.document.get(f) != value for f, value in present.items()))
    return versions[max(differs, default=-1) + 1]


def _has_a_date(values: Document, fields: Iterable[str]) -> bool:
    return any(isinstance(values.get(field), str) for field in (DOSED, *fields))


def entry_days(
    session: Session, trial: Trial, patients: Sequence[PatientVersion], seen_fields: Sequence[str]
) -> dict[str, Entered]:
    """By subject, for patients with a date.

    The day is that of the last change to `seen_fields`, so a later edit of another field, such as the AUC, cannot make
    an outcome that was entered too early look timely.
    """
    history = {p.subject: [p] for p in patients if _has_a_date(p.document, seen_fields)}
    if not history:
        return {}
    if changed := [subject for subject, [patient] in history.items() if patient.version > 1]:
        history |= {subject: [] for subject in changed}
        versions = select(PatientVersion).filter_by(trial_id=trial.id).where(PatientVersion.subject.in_(changed))
        for version in session.scalars(versions.order_by(PatientVersion.id)):
            history[version.subject].append(version)
    cut_offs = {revision: date.fromisoformat(day) for revision, day in answers_to(session, trial, CUT_OFF).items()}
    accepted, found = _accepted(session, trial), {}
    for subject, own in history.items():
        seen = any(own[-1].document.get(field) is not None for field in seen_fields)
        entry = _since(own, seen_fields if seen else [DOSED])
        day, cut_off = day_of(entry.created_at), cut_offs.get(entry.revision, date.max)
        unchanged = _since(own, [DOSED, *seen_fields]).revision <= accepted.get(subject, 0)
        found[subject] = Entered(min(day, cut_off), is_cut_off=cut_off <= day, accepted=unchanged)
    return found
