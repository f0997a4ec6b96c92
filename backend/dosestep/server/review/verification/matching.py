"""Compares a table's rows with the rows that the trail implies."""

import json
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from sqlalchemy.orm import Session

from dosestep.server.review.verification.chain import Event
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.trail.stored import Row, read_document, stored_rows
from dosestep.server.trials.tables import Trial

KeyT = TypeVar("KeyT", bound=Hashable)


class Implied(NamedTuple):
    """One row, as the trail has it."""

    event: Event
    """The last event that changed the row."""
    columns: Row
    document: Row | None = None
    """The fields of its `document` column. The trail leaves out those that have always been null."""


def trial_codes(session: Session) -> dict[Any, str]:
    return {row["id"]: str(row["code"]) for row in stored_rows(session, Trial)}


def match(
    table: str,
    implied: dict[KeyT, Implied],
    rows: Iterable[tuple[KeyT, str | None, Row]],
    name: Callable[[KeyT], str],
) -> Iterator[Discrepancy]:
    """Reports rows that differ, are missing or have no event. `rows` gives (key, trial, row). Empties `implied`."""
    for key, trial, row in rows:
        wanted = implied.pop(key, None)
        if wanted is None:
            yield fault(table, f"{name(key)} is in the table, but no event accounts for it.", trial)
        elif faults := _contradictions(row, wanted):
            message = f"{name(key)} differs from the trail: {'; '.join(faults)}."
            yield fault(table, message, wanted.event.trial, wanted.event.id)
    for key, wanted in implied.items():
        message = f"{name(key)} is in the trail, but missing from the table."
        yield fault(table, message, wanted.event.trial, wanted.event.id)


def _contradictions(row: Row, wanted: Implied) -> list[str]:
    faults = [_instead(f, row.get(f), value) for f, value in wanted.columns.items() if row.get(f) != value]
    if wanted.document is not None:
        document = read_document(row["document"])
        if document is None:
            return [*faults, "its values cannot be read"]
        faults += [
            _instead(field, document.get(field), wanted.document.get(field))
            for field in document | wanted.document
            if not same(document.get(field), wanted.document.get(field))
        ]
    return faults


def same(one: Any, other: Any) -> bool:
    """Equality that tells True from 1 and False from 0, at any depth."""
    if one != other:
        return False
    if isinstance(one, dict):
        return all(same(value, other[field]) for field, value in one.items())
    if isinstance(one, list):
        return all(map(same, one, other))
    return isinstance(one, bool) == isinstance(other, bool)


def _instead(field: str, found: object, wanted: object) -> str:
    return f"{field:.80} is {_shown(found)} instead of {_shown(wanted)}"


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=repr)
    return text if len(text) <= 120 else f"{text[:120]}…"


def fault(table: str, message: str, trial: str | None = None, event: int | None = None) -> Discrepancy:
    # A tampered value must not be able to steer the terminal that shows it.
    printable = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in message)
    return Discrepancy(table=table, message=printable, trial=trial, event=event)
