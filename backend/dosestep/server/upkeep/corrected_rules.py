"""After an upgrade that corrected the dose rules, no running trial goes on showing a dose that they would not give."""

import logging

from sqlalchemy import select

from dosestep.dosing.editions import EDITION, corrections_between, edition_of
from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database
from dosestep.server.fitting import tasks
from dosestep.server.fitting.bars import hold_against_the_rules
from dosestep.server.fitting.inputs import RULES_CORRECTED, read_data
from dosestep.server.fitting.results import latest_fit
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trials.records import get_trial
from dosestep.server.trials.tables import Trial

log = logging.getLogger(__name__)


def apply_corrected_rules(database: Database) -> None:
    """Before any request is served. Stored recommendations stay as they are; a changed one gets a successor."""
    with database.reading() as session:
        fits = {
            trial.code: latest_fit(session, trial)
            for trial in session.scalars(select(Trial))
            if trial.state != "closed"
        }
        older = {
            code: (fit.id, fit.inputs, fit.result)
            for code, fit in fits.items()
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
                hold_against_the_rules(write, trial, today)


def _today(inputs: Document, stored: Document) -> Document:
    design, patients = read_data(inputs)
    kind = kind_of(design)
    if kind.has_exact_engine:
        return tasks.recommend(inputs | {"engine": "exact"})
    # Sampling would hold up the start. The model is as it was, so only a limit can have changed its answer.
    result, limits = kind.result.model_validate(stored), kind.limits(design, patients, inputs.get("carried"))
    dose = 0.0 if result.action == "stop" else kind.highest_chosen(kind.recommended_choice(design, result))
    rules = [limit.model_dump() | {"applies": limit.bars(dose)} for limit in limits]
    return stored | {"rules": rules} | ({"status": "pending"} if any(rule["applies"] for rule in rules) else {})


def _answer(inputs: Document, document: Document) -> tuple[object, ...]:
    result = kind_of(read_data(inputs)[0]).result.model_validate(document)
    return result.status, result.action, result.dose, result.enrolment


def _why(trial: Trial, stored: Document, today: Document) -> str:
    only_enrolment = all(stored[field] == today[field] for field in ("status", "action", "dose"))
    causes = today["reasons"][-1:] if only_enrolment else corrections_between(stored, today).values()
    return (
        f"An upgrade corrected Dosestep's dose rules, so the answer of revision {trial.revision}, "
        f"“{stored['headline']}”, no longer stands as it was. {' '.join(causes)}"
    )
