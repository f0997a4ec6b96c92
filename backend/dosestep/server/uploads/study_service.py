"""Previews an import into all arms of a study, and applies it to all of them or to none."""

from dataclasses import replace

from sqlalchemy.orm import Session

from dosestep.server.accounts.access import Caller
from dosestep.server.accounts.roles import Permission
from dosestep.server.database.connection import Database
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.events import digest
from dosestep.server.trials.arms import arms_of
from dosestep.server.trials.tables import Trial
from dosestep.server.uploads import service
from dosestep.server.uploads.plan import Snapshot
from dosestep.server.uploads.schemas import MOST_PROBLEMS, ArmPreview, ArmResult, StudyPreview, StudyResult
from dosestep.server.uploads.sources import BatchSource, FileSource
from dosestep.server.uploads.study_plan import StudyPlan, plan_study
from dosestep.server.web.methods import names_tag
from dosestep.server.web.refusals import Conflict, Forbidden, NotFound, Outdated


def arms_to_enter(session: Session, study: str, caller: Caller) -> list[Trial]:
    arms = arms_of(session, study)
    if not any(caller.may(Permission.READ, arm.code) for arm in arms):
        raise NotFound.at("", f"There is no study with the code {study}, or you have no role in it.")
    if not all(caller.may(Permission.ENTER, arm.code) for arm in arms):
        raise Forbidden.at("", f"This needs the permission '{Permission.ENTER}' in every arm. Import into your own.")
    return arms


def _plan(database: Database, study: str, caller: Caller, source: FileSource | BatchSource) -> tuple[StudyPlan, str]:
    with database.reading() as session:
        snapshots = {arm.code: Snapshot.of(session, arm) for arm in arms_to_enter(session, study, caller)}
    plan = plan_study(snapshots, source)
    return plan, digest([(arm.code, arm.name, service.tag_of(arm.plan.snapshot, arm.source)) for arm in plan.arms])[:32]


def preview_study(database: Database, study: str, caller: Caller, source: FileSource | BatchSource) -> StudyPreview:
    plan, tag = _plan(database, study, caller, source)
    arms = [ArmPreview(**dict(arm.plan.preview(f'"{tag}"')), code=arm.code, arm=arm.name) for arm in plan.arms]
    return StudyPreview(
        arms=arms,
        warnings=plan.findings.warnings,
        notes=plan.findings.notes,
        etag=f'"{tag}"',
        needs_reason=any(arm.needs_reason for arm in arms),
        problems=plan.problems[:MOST_PROBLEMS],
        questions=plan.questions,
    )


def apply_to_study(
    database: Database, study: str, caller: Caller, source: FileSource | BatchSource, if_match: str | None
) -> StudyResult:
    """One transaction, with a revision and a fit for each arm that changes. A closed arm may be in it unchanged."""
    for _ in range(service.ATTEMPTS):
        plan, tag = _plan(database, study, caller, source)
        changes = plan.problems or any(arm.plan.changes for arm in plan.arms)
        if if_match is not None and changes and not names_tag(if_match, tag):
            raise Outdated.at("", service.MOVED)
        service.refuse_problems(plan.problems, source)
        for arm in plan.arms:
            service.require_reason(arm.plan, arm.source)
        with database.writing() as write:
            trials = {trial.code: trial for trial in arms_to_enter(write, study, caller)}
            if list(trials) != [arm.code for arm in plan.arms] or not all(
                arm.plan.snapshot.still_holds(write, trials[arm.code]) for arm in plan.arms
            ):
                continue
            results = []
            for arm in plan.arms:
                trial, result = trials[arm.code], arm.plan.result(arm.plan.snapshot.revision)
                if arm.plan.changes or trial.state != "closed":
                    actor = replace(caller.actor, role=caller.role_in(arm.code))
                    revision = Revision(write, trial, source.attribute(actor))
                    arm.plan.warnings += plan.findings.warnings
                    result = service.store(revision, arm.plan, arm.source)
                    revision.close()
                results.append(ArmResult(**dict(result), code=arm.code, arm=arm.name))
            return StudyResult(arms=results, warnings=plan.findings.warnings, notes=plan.findings.notes)
    raise Conflict.at("", service.KEPT_CHANGING)
