"""A signed dose that a rule has come to bar no longer holds. The trail says from when, and until when."""

from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.dosing.contract import Choice, Design, Finding, Recommendation
from dosestep.dosing.editions import edition_of
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.fitting.inputs import carried_over, present_data, read_data
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trail.events import Entry, record_all
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import Decision, last_decision
from dosestep.server.trials.records import design_at, design_document
from dosestep.server.trials.tables import Trial

BARRED, RESTORED = "decision.barred", "decision.restored"


class Bar(NamedTuple):
    highest_dose: float
    text: str

    @classmethod
    def of(cls, changes: str, reason: str) -> "Bar":
        return cls((read_changes(changes) or {}).get("highest_dose", {}).get("new", 0.0), reason)


def bar_on(session: Session, trial: Trial, decision: Decision) -> Bar | None:
    events = select(AuditEvent).filter_by(trial=trial.code, record_id=decision.id)
    last = session.scalar(events.where(AuditEvent.kind.in_([BARRED, RESTORED])).order_by(AuditEvent.id.desc()).limit(1))
    return Bar.of(last.changes, last.reason or "") if last and last.kind == BARRED else None


def choice_now(session: Session, trial: Trial, decision: Decision) -> Choice | None:
    """The signed amounts under the present design. None for a stop, or if an amendment took them away."""
    design = read_design(design_document(session, trial.id))
    # The unit can be amended until the first patient.
    if decision.choice is None or design.dose_unit != design_at(session, trial, decision.revision).get("dose_unit"):
        return None
    try:
        return kind_of(design).carried_choice(design, decision.choice)
    except InputError:
        return None


def hold_against_the_rules(write: Write, trial: Trial, result: Document | None = None) -> None:
    """With the present data's ready `result`, or else by the rules that need no model, which can only tighten.

    Those run with every entry, so that the next patient of a burst is judged without waiting for a fit.
    """
    decision = last_decision(write, trial)
    if not decision or not decision.choice or trial.standing_stop or not choice_now(write, trial, decision):
        return
    design, patients = read_data(present_data(write, trial))
    kind = kind_of(design)
    if result is None:
        findings = kind.limits(design, patients, carried_over(write, trial))
    else:
        findings = [Finding.model_validate(finding) for finding in result["rules"]]
    bars = [finding for finding in findings if finding.bars(kind.highest_chosen(decision.choice))]
    if bars:
        dlts = {subject for subject, patient in patients.items() if kind.had_dlt(patient)}
        bars = _not_overruled(bars, design, decision, write.get_one(Fit, decision.recommendation_id), dlts)
    before, bar = bar_on(write, trial, decision), min(bars, key=lambda f: f.highest_dose or 0.0, default=None)
    old, new = before.highest_dose if before else None, bar.highest_dose if bar else None
    tightens = new is not None and (old is None or new < old)
    if old != new and (tightens or result is not None):
        cause = f"Barred in revision {trial.revision}: {bar.text}" if bar else "No rule bars its dose any more."
        entry = Entry(
            BARRED if bar else RESTORED, None, decision.id, {"highest_dose": old}, {"highest_dose": new}, cause
        )
        record_all(write, SYSTEM, [entry], trial=trial.code, revision=trial.revision)


def _not_overruled(
    bars: list[Finding], design: Design, decision: Decision, signed: Fit, dlts: set[str]
) -> list[Finding]:
    """A committee may go against a rule that it was shown. That holds until a DLT that it was not."""
    if decision.as_recommended or signed.inputs is None or signed.result is None or decision.choice is None:
        return bars
    kind, shown = kind_of(design), Recommendation.model_validate(signed.result)
    if dlts - {subject for subject, patient in read_data(signed.inputs)[1].items() if kind.had_dlt(patient)}:
        return bars
    overruled = {finding.rule for finding in shown.rules if finding.bars(kind.highest_chosen(decision.choice))}
    if edition_of(signed.result) == 1:  # Its findings do not say how much they allow.
        overruled = {finding.rule for finding in shown.rules if finding.applies or finding.rule == "no_skipping"}
    return [bar for bar in bars if bar.rule not in overruled and (bar.highest_dose or shown.action != "stop")]
