"""After an upgrade that changed the dose rules, refits each open trial whose recommendation they change."""

import logging

from sqlalchemy import select

from dosestep.dosing.contract.result import Recommendation
from dosestep.dosing.editions import EDITION, corrections_between, edition_of
from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database
from dosestep.server.fitting import tasks
from dosestep.server.fitting.inputs import RULES_CORRECTED, present_data, read_data
from dosestep.server.fitting.results import latest_fit
from dosestep.server.fitting.settling import settle
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trials.records import get_trial
from dosestep.server.trials.tables import Trial

log = logging.getLogger(__name__)


def apply_corrected_rules(database: Database) -> None:
    """Runs before the first request. Stored results are never edited: a changed answer gets a new revision."""
    with database.reading() as session:
        fits = {
            trial: latest_fit(session, trial) for trial in session.scalars(select(Trial)) if trial.state != "closed"
        }
        # The same patients, with the days of entry that earlier inputs lack.
        older = {
            trial.code: (fit.id, fit.inputs | {"patients": present_data(session, trial)["patients"]}, fit.result)
            for trial, fit in fits.items()
            if fit.inputs and fit.result and edition_of(fit.result) < EDITION
        }
    for code, (fit_id, inputs, stored) in older.items():
        try:
            today = _today(inputs, stored) if stored["status"] == "ready" else None
        except Exception as error:  # The new fit will then fail in the open, and the server must still start.
            today = tasks.failure(inputs, repr(error))
        with database.writing() as write:
            trial = get_trial(write, code)
            if trial.state == "closed" or latest_fit(write, trial).id != fit_id:
                continue  # Another server came first.
            if today and _answer(inputs, today) != _answer(inputs, stored):
                log.warning("The corrected dose rules change the recommendation of trial %s", code)
                revision = Revision(write, trial, SYSTEM)
                revision.add(trial, RULES_CORRECTED, old={}, new={"rules": EDITION}, reason=_why(trial, stored, today))
                revision.close()
            else:
                settle(write, trial, today)


def _today(inputs: Document, stored: Document) -> Document:
    design, patients = read_data(inputs)
    kind = kind_of(design)
    if kind.has_exact_engine:
        return tasks.recommend(inputs | {"engine": "exact"})
    # Sampling would hold up the start. The model is as it was, so only a limit can have changed its answer.
    result, limits = kind.result.model_validate(stored), kind.limits(design, patients, inputs.get("carried"))
    dose = 0.0 if result.action == "stop" else kind.highest_chosen(kind.recommended_choice(design, result))
    rules = [limit.model_dump() | {"applies": limit.bars(dose)} for limit in limits]
    unfollowed = any(kind.is_pending(design, patient) for patient in patients.values())  # They now limit the step up.
    anew = unfollowed or any(rule["applies"] for rule in rules)
    return stored | {"rules": rules} | ({"status": "pending"} if anew else {})


def _answer(inputs: Document, document: Document) -> tuple[object, ...]:
    result = kind_of(read_data(inputs)[0]).result.model_validate(document)
    return result.status, result.action, result.dose, result.enrolment


def _why(trial: Trial, stored: Document, today: Document) -> str:
    only_enrolment = all(stored[field] == today[field] for field in ("status", "action", "dose"))
    waits = Recommendation.model_validate(today).why_it_waits if only_enrolment else None
    causes = [waits] if waits else list(corrections_between(stored, today).values())
    return (
        f"An upgrade corrected Dosestep's dose rules, so the answer of revision {trial.revision}, "
        f"“{stored['headline']}”, no longer stands as it was. {' '.join(causes)}"
    ).rstrip()
