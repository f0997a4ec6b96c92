"""Previews an import, and applies it whole or not at all, as one revision with one fit."""

from collections.abc import Sequence

from dosestep.dosing.wording import listed
from dosestep.errors import Fault, InputError
from dosestep.files.reading import FileProblem
from dosestep.server.database.connection import Database
from dosestep.server.fitting.inputs import LOST_DLT, PASSED_STOP
from dosestep.server.revisions.patients import enter_all
from dosestep.server.revisions.revision import Revision, revising
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import digest, record
from dosestep.server.uploads.plan import Plan, Snapshot
from dosestep.server.uploads.schemas import ImportPreview, ImportResult
from dosestep.server.uploads.settings import overlaid, remember
from dosestep.server.uploads.sources import Source
from dosestep.server.web.methods import names_tag
from dosestep.server.web.refusals import Conflict, Outdated

ATTEMPTS = 3
MOST_FAULTS = 20
KEPT_CHANGING = "The trial kept changing while this was being read. Nothing was stored; send it again."
MOVED = "The trial or the input has changed since the preview. Nothing was stored; preview it again."


def preview_import(database: Database, code: str, source: Source) -> ImportPreview:
    snapshot = Snapshot.take(database, code)
    return source.plan(snapshot).preview(f'"{tag_of(snapshot, source)}"')


def apply_import(database: Database, code: str, actor: Actor, source: Source, if_match: str | None) -> ImportResult:
    """The source is read without the write lock, so it is read again if somebody wrote meanwhile."""
    for _ in range(ATTEMPTS):
        snapshot = Snapshot.take(database, code)
        plan = source.plan(snapshot)
        # With nothing to change, an outdated preview is harmless: so a request whose answer was lost can be repeated.
        if (
            if_match is not None
            and (plan.changes or plan.problems)
            and not names_tag(if_match, tag_of(snapshot, source))
        ):
            raise Outdated.at("", MOVED)
        refuse_problems(plan.problems, source)
        require_reason(plan, source)
        with revising(database, code, source.attribute(actor)) as revision:
            if snapshot.still_holds(revision.write, revision.trial):
                return store(revision, plan, source)
    raise Conflict.at("", KEPT_CHANGING)


def tag_of(snapshot: Snapshot, source: Source) -> str:
    return f"{snapshot.revision}-{digest([snapshot.revision, source.fingerprint(snapshot)])[:32]}"


def refuse_problems(problems: Sequence[FileProblem], source: Source) -> None:
    if problems:
        # Every open question is listed, so that they can all be answered at once.
        shown = [problem for place, problem in enumerate(problems) if place < MOST_FAULTS or problem.question]
        faults = list(map(source.fault, shown))
        if more := len(problems) - len(faults):
            faults.append(Fault("", f"and {more:,} more, which the preview lists"))
        raise InputError(*faults)


def require_reason(plan: Plan, source: Source) -> None:
    if source.reason:
        return
    if withdrawn := [change.subject for change in plan.changes if change.state.withdrawn]:
        raise Conflict.at(
            "reason", f"is required to change entries made in error, which do not count: {listed(withdrawn)}"
        )
    if corrected := [f"{c.subject} ({', '.join(c.corrected)})" for c in plan.changes if c.corrected]:
        raise InputError.at("reason", f"is required to change the recorded values of {listed(corrected)}")


def store(revision: Revision, plan: Plan, source: Source) -> ImportResult:
    settings, reason = overlaid(plan.snapshot.settings, source.lasting(plan.reading)), source.reason
    remember(revision.write, revision.actor, revision.trial, settings)
    if not plan.changes:
        return plan.result(plan.snapshot.revision)
    enter_all(revision, plan.changes, reason)
    reading, changed = plan.reading, {change.subject for change in plan.changes}
    how = {
        "format": reading.format,
        **plan.counts.model_dump(exclude={"problems"}),
        "columns": {column.header: column.field for column in reading.columns if column.field} or None,
        "answers": {question.name: question.answer for question in reading.questions} or None,
        "notes": [*plan.warnings, *reading.notes] or None,
        "outcomes": {own.subject: own.how for own in reading.outcomes if own.subject in changed} or None,
    }
    record(
        revision.write,
        revision.actor,
        "import.applied",
        trial=revision.trial.code,
        revision=revision.number,
        new=how,
        reason=reason,
    )
    for event, text in ((PASSED_STOP, plan.passed_stop), *((LOST_DLT, text) for text in reading.lost_dlts)):
        if text:
            revision.add(
                revision.trial, event, old={}, new={}, reason=f"Revision {revision.number} was imported. {text}"
            )
    return plan.result(revision.number)
