"""Lets a person whose roles are limited to some trials start another."""

from dataclasses import replace

from dosestep.server.accounts.access import Caller
from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.roles import Permission, Role
from dosestep.server.accounts.tables import User
from dosestep.server.database.connection import Write
from dosestep.server.trials.records import find_trial
from dosestep.server.web.refusals import Conflict


def check_code(write: Write, caller: Caller, code: str) -> None:
    """Refuses the code of a trial that the caller may not read.

    Creating a trial again succeeds if the title and design match, which would let the caller guess them.
    """
    if not caller.may(Permission.READ, code) and find_trial(write, code):
        raise Conflict.at("code", "is not available; choose another")


def admit_creator(write: Write, caller: Caller, code: str) -> Caller:
    """The caller, now able to work in the trial that they have just created."""
    if caller.may(Permission.DECIDE, code):
        return caller
    creator = write.get_one(User, caller.actor.id)
    set_trial_roles(write, caller.actor, creator, {code: Role.STATISTICIAN}, "Created the trial")
    return replace(caller, trial_roles={**caller.trial_roles, code: Role.STATISTICIAN})
