"""Makes a signed dose lapse when a rule bars it or a new DLT points lower, and restores it. Both are audit events."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.deciding import Choice
from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.result import Finding, Recommendation
from dosestep.dosing.editions import edition_of
from dosestep.dosing.wording import listed
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.fitting.inputs import carried_over, present_data, read_data
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trail.events import Entry, record_all
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import Decision, last_decision
from dosestep.server.trials.records import design_at, present_design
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
    design = present_design(session, trial)
    # The unit can be amended until the first patient.
    if decision.choice is None or design.dose_unit != design_at(session, trial, decision.revision).get("dose_unit"):
        return None
    try:
        return kind_of(design).carried_choice(design, decision.choice)
    except InputError:
        return None


def new_dlts(session: Session, decision: Decision, design: Design, patients: Mapping[str, Any]) -> list[str]:
    """The subjects with a DLT that the signer did not see, or saw at another amount."""

    def dlts(design: Design, patients: Mapping[str, Any]) -> dict[str, float]:
        kind = kind_of(design)
        return {subject: kind.highest_given(design, p) for subject, p in patients.items() if kind.had_dlt(p)}

    if not (now := dlts(design, patients)):
        return []
    signed = session.get_one(Fit, decision.recommendation_id).inputs
    seen = dlts(*read_data(signed)) if signed else {}
    return [subject for subject, amount in now.items() if amount < seen.get(subject, math.inf)]


def hold_against_the_rules(write: Write, trial: Trial, result: Document | None = None) -> None:
    """Checks the last signed dose against the rules, and records a new bar or the end of one.

    `result` is a ready fit of the present data. Without it, only the rules that need no model run: they can add or
    tighten a bar but never lift one. They run with every entry, so the next patient need not wait for a fit.
    """
    decision = last_decision(write, trial)
    if not decision or trial.standing_stop or not (choice := choice_now(write, trial, decision)):
        return
    design, patients = read_data(present_data(write, trial))
    kind, unseen = kind_of(design), new_dlts(write, decision, design, patients)
    shown = kind.result.model_validate(result) if result else None
    findings = shown.rules if shown else kind.limits(design, patients, carried_over(write, trial))
    bars = [finding for finding in findings if finding.bars(kind.highest_chosen(choice))]
    if not unseen:
        bars = _not_overruled(bars, design, decision, write.get_one(Fit, decision.recommendation_id))
    else:
        bars += _after_new_dlts(design, patients, shown, choice, unseen)
    before, bar = bar_on(write, trial, decision), min(bars, key=lambda f: f.highest_dose or 0.0, default=None)
    old, new = before.highest_dose if before else None, bar.highest_dose if bar else None
    tightens = new is not None and (old is None or new < old)
    # After a new DLT only the committee reopens enrolment, however well the next patients do.
    if tightens or (old != new and shown and not unseen):
        cause = bar.text if bar else "No rule bars its dose any more."
        entry = Entry(
            BARRED if bar else RESTORED, None, decision.id, {"highest_dose": old}, {"highest_dose": new}, cause
        )
        record_all(write, SYSTEM, [entry], trial=trial.code, revision=trial.revision)


def _after_new_dlts(
    design: Design, patients: Mapping[str, Any], result: Recommendation | None, signed: Choice, dlts: list[str]
) -> Iterator[Finding]:
    """The bars that follow from new DLTs. The counts are checked too, since no fit can advise below level 1."""
    kind, dose = kind_of(design), kind_of(design).highest_chosen(signed)
    if result and result.action != "stop" and kind.exceeds(signed, advice := kind.recommended_choice(design, result)):
        text = f"After the DLT of {listed(dlts)}, the recommendation is lower: {kind.name_choice(design, advice)}."
        yield Finding(rule="new_dlt", applies=True, highest_dose=kind.highest_chosen(advice), text=text)
    within = any(kind.highest_given(design, patients[subject]) <= dose for subject in dlts)
    if within and (doubt := kind.doubt_at(design, patients, dose)):
        yield doubt


def _not_overruled(bars: list[Finding], design: Design, decision: Decision, signed: Fit) -> list[Finding]:
    """Drops the bars that the signer saw and went against, unless they have become stricter since."""
    if not bars or decision.as_recommended or signed.result is None or decision.choice is None:
        return bars
    kind, shown = kind_of(design), Recommendation.model_validate(signed.result)
    allowed = {f.rule: f.highest_dose or 0.0 for f in shown.rules if f.bars(kind.highest_chosen(decision.choice))}
    if edition_of(signed.result) == 1:  # Its findings do not say how much they allow.
        allowed = {finding.rule: 0.0 for finding in shown.rules if finding.applies or finding.rule == "no_skipping"}
    stricter = (bar for bar in bars if (bar.highest_dose or 0.0) < allowed.get(bar.rule, math.inf))
    return [bar for bar in stricter if bar.highest_dose or shown.action != "stop"]
