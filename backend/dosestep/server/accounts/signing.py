"""Asks a person who is signed in for their password again."""

from typing import NamedTuple

from dosestep.errors import InputError
from dosestep.server.accounts.access import Caller
from dosestep.server.accounts.hashing import password_matches
from dosestep.server.accounts.lock_out import minutes_locked, note_failure
from dosestep.server.accounts.tables import User
from dosestep.server.database.connection import Database
from dosestep.server.web.refusals import Forbidden


class Signer(NamedTuple):
    username: str
    name: str


def confirm_password(
    database: Database, caller: Caller, password: str, *, refused_as: str = "signature.refused"
) -> Signer:
    """Call it outside any transaction: it commits a failure, as an event of the kind `refused_as`, and then raises."""
    if caller.actor.type != "user":
        raise Forbidden.at("", "Only a person who is signed in can do this, with their password. A token cannot.")
    with database.reading() as session:
        checked = session.get_one(User, caller.actor.id).password_hash
    right = password_matches(password, checked)  # Slow on purpose, so it runs outside the write lock.
    with database.writing() as write:
        user = write.get_one(User, caller.actor.id)
        if right and user.password_hash == checked and not user.disabled_at and not minutes_locked(user, write.now):
            user.failed_sign_ins = 0
            return Signer(user.username, user.name)
        refusal = note_failure(write, caller.actor, user, refused_as, InputError.at("password", "is wrong"))
    raise refusal
