"""Records a signed decision, and sets or lifts the stop that goes with it."""

from collections.abc import Iterator

from dosestep.dosing.contract.result import Recommendation
from dosestep.dosing.level_numbers import Ladders
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.server.accounts.signing import Signer
from dosestep.server.database.base import Document
from dosestep.server.decisions.resets import note_resets
from dosestep.server.decisions.schemas import Proposal
from dosestep.server.fitting.inputs import allowance
from dosestep.server.fitting.results import latest_fit
from dosestep.server.fitting.settling import settle
from dosestep.server.fitting.tables import Fit
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.events import digest, record
from dosestep.server.trials.decisions import Decision, Terms, last_decision
from dosestep.server.trials.ladders import ladders_of
from dosestep.server.trials.states import activate_draft
from dosestep.server.web.refusals import Conflict

# The signing dialog shows the same words.
MEANINGS = {
    "dose": "I have reviewed this recommendation and its data, and I approve this dose for the next patients.",
    "stop": "I have reviewed this recommendation and its data, and I approve stopping the trial.",
    "complete": "I have reviewed this recommendation and its data, and I approve completing the trial with this dose.",
}
LIFTING = " I lift the standing stop."


def sign(revision: Revision, signer: Signer, proposal: Proposal) -> tuple[Decision, bool]:
    """The decision, and whether it is new. The signer's password must have been confirmed."""
    write, trial, design = revision.write, revision.trial, revision.design
    kind = kind_of(design)
    choice, terms = _read_choice(ladders_of(write, trial), proposal), _read_terms(proposal)
    last = last_decision(write, trial)
    asked = (signer.username, proposal.recommendation, proposal.action, choice, terms, proposal.reason)
    if last and asked == (last.username, last.recommendation_id, last.action, last.choice, last.terms, last.reason):
        return last, False
    fit = _present_fit(revision, proposal.recommendation)
    result = kind.result.model_validate(fit.result)
    as_recommended = proposal.action == result.action and (
        choice is None or choice == kind.recommended_choice(design, result)
    )
    lifts_stop = trial.standing_stop is not None and proposal.action != "stop"
    if not proposal.reason and (lifts_stop or not as_recommended):
        raise InputError.at("reason", f"is required {_why_a_reason(result, lifts_stop)}")
    if unknown := [subject for subject in proposal.accepted_dates if subject not in result.doubtful_dates]:
        raise InputError.at("accepted_dates", f"names {listed(unknown)}, whose dates are not in doubt")

    allowed = allowance(write, trial)
    activate_draft(write, revision.actor, trial, trial.revision, "The first decision was signed.")
    decision = Decision(
        trial_id=trial.id,
        number=last.number + 1 if last else 1,
        recommendation_id=fit.id,
        revision=fit.revision,
        inputs_digest=digest(fit.inputs),
        result_digest=digest(fit.result),
        recommended=result.headline,
        action=proposal.action,
        choice=choice,
        label="no further dose" if choice is None else kind.name_choice(design, choice),
        as_recommended=as_recommended,
        lifts_stop=lifts_stop,
        reason=proposal.reason,
        meaning=MEANINGS[proposal.action] + "".join(_further_meanings(proposal)) + (LIFTING if lifts_stop else ""),
        terms=terms,
        username=signer.username,
        name=signer.name,
        role=revision.actor.role,
        signed_at=write.now,
    )
    write.add(decision)
    write.flush()
    note_resets(write, revision.actor, trial, decision.id)
    record(
        write,
        revision.actor,
        "decision.signed",
        trial=trial.code,
        revision=fit.revision,
        record_id=decision.id,
        new=decision.signed_fields(),
        reason=decision.reason,
    )
    if lifts_stop:
        _set_stop(revision, "trial.stop_lifted", None, decision)
    elif decision.action == "stop" and trial.standing_stop is None:
        cause = f"Decision {decision.number}, signed by {decision.name}, stopped the trial. {decision.reason or ''}"
        _set_stop(revision, "trial.stopped", cause.strip(), decision)
    elif (now_allowed := allowance(write, trial)) != allowed and not as_recommended:
        # The next fit reads what the decision allows, so that needs a new revision.
        revision.add(trial, "decision.allowed", old=allowed, new=now_allowed, record_id=decision.id)
    if proposal.accepted_dates:
        new = {"accepted_dates": proposal.accepted_dates}
        revision.add(trial, "decision.accepted_dates", old={}, new=new, record_id=decision.id)
    if (
        not revision.changed
    ):  # Otherwise closing the revision settles. A barred dose signed on a failed fit lapses here.
        settle(write, trial)
    return decision, True


def _read_choice(ladders: Ladders, proposal: Proposal) -> Document | None:
    if proposal.action == "stop":
        if proposal.choice is not None:
            raise InputError.at("choice", "must be left out of a decision to stop")
        return None
    if proposal.choice is None:
        raise InputError.at("choice", "is required, unless the decision is to stop")
    try:
        return kind_of(ladders.present).read_choice(ladders.present, ladders.with_amount(proposal.choice))
    except InputError as error:
        raise error.under("choice") from None


def _read_terms(proposal: Proposal) -> Document | None:
    if proposal.patients and proposal.action != "dose":
        raise InputError.at("patients", "belongs to a decision to dose")
    if proposal.beyond_slots and not proposal.patients:
        raise InputError.at("patients", "is required to allow more than the rules' slots")
    if (proposal.beyond_slots or proposal.accepted_dates) and not proposal.reason:
        what = "allow more than the rules' slots" if proposal.beyond_slots else "accept doubtful dates"
        raise InputError.at("reason", f"is required to {what}")
    return proposal.model_dump(include=set(Terms.model_fields), exclude_defaults=True) or None


def _further_meanings(terms: Terms) -> Iterator[str]:
    if terms.patients:
        yield f" I approve at most {count(terms.patients, 'patient')}."
    if terms.beyond_slots:
        yield " They may be dosed at once, even where the rules would wait."
    if terms.accepted_dates:
        yield f" I accept the dates of {', '.join(terms.accepted_dates)} as entered."


def _present_fit(revision: Revision, named: int) -> Fit:
    """Checked under the write lock, so no entry can land between this and the signature."""
    fit = latest_fit(revision.write, revision.trial)
    if fit.id != named:
        raise Conflict.at(
            "recommendation", f"is not the present one, which is {fit.id}. Nothing was signed; review that one first"
        )
    if fit.status == "pending":
        raise Conflict.at("recommendation", "is still being fitted. Nothing was signed; wait for it and review it")
    return fit


def _why_a_reason(result: Recommendation, lifts_stop: bool) -> str:
    if lifts_stop:
        return "to lift a stop"
    return (
        "as the fit failed and recommends nothing" if result.status == "failed" else "to depart from the recommendation"
    )


def _set_stop(revision: Revision, event: str, stop: str | None, decision: Decision) -> None:
    """The stop is an input of the fit, so the trial gets a new revision and a new recommendation."""
    old, revision.trial.standing_stop = revision.trial.standing_stop, stop
    revision.add(revision.trial, event, old={"standing_stop": old}, new={"standing_stop": stop}, reason=decision.reason)
