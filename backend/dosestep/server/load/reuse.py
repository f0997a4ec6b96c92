"""Answers are kept for as long as their trial has not changed."""

from collections import OrderedDict
from collections.abc import Hashable

from sqlalchemy import Select, select

from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.tables import Trial

MOST_KEPT_BYTES = 32_000_000


def last_changes() -> Select[str, str]:
    """Each trial's code and the hash of its last audit event, which changes whenever the trial does.

    The event's number would not do: after a restore, other events get the same numbers.
    """
    last = select(AuditEvent.hash).where(AuditEvent.trial == Trial.code).order_by(AuditEvent.id.desc()).limit(1)
    return select(Trial.code, last.scalar_subquery())


class KeptAnswers:
    def __init__(self) -> None:
        self._bodies: OrderedDict[Hashable, bytes] = OrderedDict()
        self._size = 0

    def get(self, key: Hashable) -> bytes | None:
        if key in self._bodies:
            self._bodies.move_to_end(key)
        return self._bodies.get(key)

    def keep(self, key: Hashable, body: bytes) -> None:
        self._size += len(body) - len(self._bodies.get(key, b""))
        self._bodies[key] = body
        while self._size > MOST_KEPT_BYTES:
            self._size -= len(self._bodies.popitem(last=False)[1])
