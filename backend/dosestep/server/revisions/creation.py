"""Starts a trial."""

from dosestep.dosing.contract.design import Design
from dosestep.kinds.registry import completed
from dosestep.server.database.connection import Write
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trials.records import design_document, find_trial
from dosestep.server.trials.tables import DesignVersion, Trial
from dosestep.server.web.refusals import Conflict


def create_trial(write: Write, actor: Actor, code: str, title: str, design: Design) -> tuple[Trial, bool]:
    """The trial, and whether it is new. Its first revision is fitted too, which gives the starting dose."""
    document = design.model_dump(mode="json")
    if trial := find_trial(write, code):
        if (trial.title, completed(design_document(write, trial.id))) != (title, document):
            raise Conflict.at("code", "belongs to a trial with another title or design")
        return trial, False
    values = {"title": title, "kind": design.kind}
    trial = Trial(code=code, **values, revision=0, created_at=write.now, updated_at=write.now)
    write.add(trial)
    write.flush()
    revision = Revision(write, trial, actor)
    record(write, actor, "trial.created", trial=code, revision=revision.number, new=values)
    version = DesignVersion(
        trial_id=trial.id, version=1, revision=revision.number, document=document, created_at=write.now
    )
    revision.add(version, "design.set", old={}, new=document)
    revision.close()
    return trial, True
