"""The one way to change a trial: data, audit events, revision and pending fit commit together."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from dosestep.dosing.contract.design import Design
from dosestep.server.database.connection import Database, Write
from dosestep.server.fitting.queue import request_fit
from dosestep.server.fitting.settling import settle
from dosestep.server.revisions.slot_flags import judge_slots
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import Entry, differences, record_all
from dosestep.server.trials.records import get_trial, present_design
from dosestep.server.trials.states import refuse_if_closed
from dosestep.server.trials.tables import Trial

DOSING = {"dose_level", "dosed_on", "backfill"}


class Revision:
    """Any number of changes to one trial, followed by one fit. Without a change, nothing is written."""

    def __init__(self, write: Write, trial: Trial, actor: Actor) -> None:
        refuse_if_closed(trial)
        self.write = write
        self.trial = trial
        self.actor = actor
        self.number = trial.revision + 1
        self._entries: list[Entry] = []

    @property
    def changed(self) -> bool:
        return bool(self._entries)

    @cached_property
    def design(self) -> Design:
        return present_design(self.write, self.trial)

    def add(
        self,
        row: object,
        kind: str,
        *,
        old: Mapping[str, Any],
        new: Mapping[str, Any],
        reason: str | None = None,
        record_id: int | None = None,
    ) -> None:
        self.add_all([(row, Entry(kind, None, record_id, old, new, reason))])

    def add_all(self, changes: Sequence[tuple[object, Entry]]) -> None:
        """Rows with their events, in a few statements however many there are."""
        self.write.add_all(row for row, _ in changes)
        entries = [entry for _, entry in changes]
        record_all(self.write, self.actor, entries, trial=self.trial.code, revision=self.number)
        self._entries += entries

    def close(self) -> None:
        """If anything changed, requests a fit and rechecks slots and the signed dose. A second call does nothing."""
        entries, self._entries = self._entries, []
        if entries:
            self.trial.revision, self.trial.updated_at = self.number, self.write.now
            request_fit(self.write, self.trial)
            dosed = {entry.subject or "" for entry in entries if _says_who_was_dosed(entry)}
            judge_slots(self.write, self.trial, dosed, alone=len(entries) == 1)
            settle(self.write, self.trial)


def _says_who_was_dosed(entry: Entry) -> bool:
    if entry.kind in ("patient.updated", "patient.corrected"):
        return bool(DOSING & differences(entry.old or {}, entry.new or {}).keys())
    return entry.kind == "patient.entered"


@contextmanager
def revising(database: Database, code: str, actor: Actor) -> Iterator[Revision]:
    with database.writing() as write:
        revision = Revision(write, get_trial(write, code), actor)
        yield revision
        revision.close()
