"""Counts wrong passwords, wherever they are typed."""

import math
from datetime import datetime, timedelta

from dosestep.errors import InputError
from dosestep.server.accounts.tables import User
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.web.refusals import LockedOut

MAX_FAILURES = 5
LOCK_OUT = timedelta(minutes=15)


def minutes_locked(user: User, now: datetime) -> int:
    return max(0, math.ceil((user.locked_until - now) / timedelta(minutes=1))) if user.locked_until else 0


def note_failure(write: Write, actor: Actor, user: User, kind: str, refusal: InputError) -> InputError:
    """Returns `refusal`, or the lock-out in its place. Raise it after the commit, so that the failure is kept."""
    if minutes_locked(user, write.now):
        record(write, actor, kind, record_id=user.id, reason="locked out")
    else:
        record(write, actor, kind, record_id=user.id, reason="wrong password")
        user.failed_sign_ins += 1
        if user.failed_sign_ins < MAX_FAILURES:
            return refusal
        user.failed_sign_ins, user.locked_until = 0, write.now + LOCK_OUT
        record(write, actor, "user.locked", record_id=user.id, new={"locked_until": str(user.locked_until)})
    minutes = minutes_locked(user, write.now)
    return LockedOut.at("", f"This account is locked after too many wrong passwords. Try again in {minutes} min.")
