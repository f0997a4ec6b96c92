"""Reads a trial's present data for the optional features of its kind, such as look ahead and follow-up."""

from typing import Any, NamedTuple, TypeVar

from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.kinds.registry import PARTS
from dosestep.parts import Parts
from dosestep.server.database.connection import Database
from dosestep.server.decisions.review import review_decisions
from dosestep.server.decisions.schemas import DecisionRecord
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.trials.records import get_trial
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import Conflict

T = TypeVar("T")


class Present(NamedTuple):
    """Read in one snapshot, so that the computing can be done outside the transaction."""

    revision: int
    design: Design
    patients: dict[str, Any]
    standing_stop: str | None
    closed: bool
    decision: DecisionRecord | None  # The one in force.

    @property
    def parts(self) -> Parts:
        return PARTS[self.design.kind]


def present_of(session: Session, trial: Trial) -> Present:
    design, patients = read_data(present_data(session, trial))
    decision = next((d for d in review_decisions(session, trial, 1) if d.standing == "in_force"), None)
    return Present(trial.revision, design, patients, trial.standing_stop, trial.state == "closed", decision)


def read_present(database: Database, code: str) -> Present:
    with database.reading() as session:
        return present_of(session, get_trial(session, code))


def offered(part: T | None, what: str) -> T:
    if part is None:
        raise Conflict.at("", f"This kind of trial has no {what}.")
    return part
