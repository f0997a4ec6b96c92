"""A trial is draft, active, paused or closed. The state is no input of a fit, so it makes no revision."""

from typing import Literal

from dosestep.errors import InputError
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import Conflict

TrialState = Literal["draft", "active", "paused", "closed"]

EVENTS = {
    ("draft", "active"): "trial.activated",
    ("active", "paused"): "trial.paused",
    ("paused", "active"): "trial.resumed",
    ("draft", "closed"): "trial.closed",
    ("active", "closed"): "trial.closed",
    ("paused", "closed"): "trial.closed",
    ("closed", "active"): "trial.reopened",
    ("closed", "paused"): "trial.reopened_paused",
}


def refuse_if_closed(trial: Trial) -> None:
    if trial.state == "closed":
        raise Conflict.at(
            "", f"Trial {trial.code} is closed and accepts no changes until it is reopened. Nothing was stored."
        )


def change_state(
    write: Write, actor: Actor, trial: Trial, state: TrialState, reason: str | None, *, signed: bool = False
) -> None:
    """`signed` says that the actor is a person who has just given their password."""
    if state == trial.state:
        return
    if trial.state == "closed" and not signed:
        raise Conflict.at(
            "", f"Trial {trial.code} is closed. Only a person can reopen it, with a reason and their password."
        )
    event = EVENTS.get((trial.state, state))
    if event is None:
        raise Conflict.at("state", f"cannot go from {trial.state} to {state}")
    if not reason and event != "trial.activated":
        raise InputError.at("reason", "is required to pause, resume, close or reopen a trial")
    _move(write, actor, trial, state, trial.revision, reason)


def activate_draft(write: Write, actor: Actor, trial: Trial, revision: int, reason: str) -> None:
    """Ends the draft at the first patient, reservation or signature. From then on, design changes are amendments."""
    if trial.state == "draft":
        _move(write, actor, trial, "active", revision, reason)


def _move(write: Write, actor: Actor, trial: Trial, state: str, revision: int, reason: str | None) -> None:
    old, trial.state, trial.updated_at = trial.state, state, write.now
    record(
        write,
        actor,
        EVENTS[old, state],
        trial=trial.code,
        revision=revision,
        old={"state": old},
        new={"state": state},
        reason=reason,
    )
