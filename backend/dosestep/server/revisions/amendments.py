"""Changes a design: freely in a draft, and afterwards as a numbered amendment with a reason."""

import json
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.level_numbers import level_now, starting_level
from dosestep.errors import Fault, InputError, validated
from dosestep.kinds.registry import completed, kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.revisions.patients import renumber_patients
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.events import differences
from dosestep.server.trials.ladders import earlier_ladders
from dosestep.server.trials.records import count_patients, design_versions, patients_of
from dosestep.server.trials.tables import DesignVersion, Trial
from dosestep.server.web import fields
from dosestep.server.web.methods import names_tag
from dosestep.server.web.refusals import Outdated

RENUMBERED = "levels.renumbered"


class DesignRecord(BaseModel):
    version: int
    amendment: int | None = Field(description="Its number. What was set in the draft has none.")
    revision: int
    reason: str | None
    created_at: datetime
    design: fields.Design
    changes: dict[str, dict[str, Any]] = Field(description="`old` and `new` of each field that differs from before.")


def read_amendment(old: Design, values: Document) -> Design:
    """Reads the new design. If a per-dose list lacks values for inserted doses, the error proposes them."""
    try:
        return read_design(values)
    except InputError as error:
        raise InputError(*(_with_a_proposal(old, values, fault) for fault in error.faults)).under("design") from None


def _with_a_proposal(old: Design, values: Document, fault: Fault) -> Fault:
    if isinstance(old, LevelDesign) and isinstance(given := values.get(fault.field), list):
        with suppress(InputError):
            doses = validated(Design, {"model": old.model, "doses": values.get("doses")}).doses
            if len(given) != len(doses) and (proposed := old.on_doses(doses).get(fault.field)):
                return Fault(fault.field, f"{fault.message}. Proposed: {json.dumps(proposed, ensure_ascii=False)}")
    return fault


def _as_meant(revision: Revision, old: Design, stated: Design, start_dose: float | None) -> Design:
    """`stated`, with `start_level` resolved to the dose that the sender meant, since levels may be renumbered."""
    if not isinstance(old, LevelDesign) or not isinstance(stated, LevelDesign):
        if start_dose:
            raise InputError.at("start_dose", "applies only to trials that climb dose levels")
        return stated
    if revision.trial.state == "draft" and not start_dose:
        return stated
    dosed = bool(count_patients(revision.write, revision.trial))
    earlier = earlier_ladders(design_versions(revision.write, revision.trial)).values()
    level = starting_level(old, stated, start_dose, earlier, anyone_dosed=dosed)
    return stated.model_copy(update={"start_level": level})


def change_design(
    revision: Revision,
    stated: Design,
    reason: str | None,
    *,
    start_dose: float | None = None,
    based_on: str | None = None,
) -> None:
    """Stores the new design. `based_on` is the version that the sender edited; an outdated one is refused."""
    old, draft = revision.design, revision.trial.state == "draft"
    if stated.kind != old.kind:
        raise InputError.at("design.model", f"belongs to another kind of trial ({stated.kind}, not {old.kind})")
    *earlier, present = design_versions(revision.write, revision.trial)
    with suppress(InputError):  # A repeated request counts its starting level from the design before.
        repeated = present.amendment and present.reason == reason
        if repeated and _as_meant(revision, read_design(earlier[-1].document), stated, start_dose) == old:
            return
    if (design := _as_meant(revision, old, stated, start_dose)) == old:
        return
    if based_on is not None and not names_tag(based_on, str(present.version)):
        raise Outdated.at("", "The design has changed since you read it. Nothing was stored; read it again first.")
    try:
        _check_against_the_record(revision, design)
    except InputError as error:
        raise error.under("design") from None
    if not draft and not reason:
        raise InputError.at("reason", "is required to amend the design of a trial that has started")
    version = DesignVersion(
        trial_id=revision.trial.id,
        version=present.version + 1,
        revision=revision.number,
        amendment=None if draft else (present.amendment or 0) + 1,
        document=design.model_dump(mode="json"),
        reason=reason,
        created_at=revision.write.now,
    )
    event = "design.changed" if draft else "design.amended"
    revision.add(version, event, old=present.document, new=version.document, reason=reason, record_id=version.amendment)
    revision.design = design
    places = {level: level_now(old, level, design) for level in range(1, len(old.doses) + 1)}
    moved = {level: now for level, now in places.items() if now and now != level}
    if version.amendment and moved and isinstance(old, LevelDesign):
        then = {old.name_amount(old.doses[level - 1]): level for level in moved}
        now = {amount: moved[level] for amount, level in then.items()}
        revision.add(version, RENUMBERED, old=then, new=now, record_id=version.amendment)
        renumber_patients(revision, old, f"Amendment {version.amendment} renumbered the levels. The dose is the same.")


def _check_against_the_record(revision: Revision, design: Design) -> None:
    """Refuses a design that a recorded patient does not fit, even a withdrawn one, who could be reinstated."""
    old, kind = revision.design, kind_of(revision.design)
    recorded = {patient.subject: patient.document for patient in patients_of(revision.write, revision.trial)}
    kind.check_amendment(old, design, {subject: kind.read_patient(old, values) for subject, values in recorded.items()})
    for subject, values in recorded.items():
        try:
            kind.read_patient(design, kind.moved(old, design, values))
        except InputError as error:
            raise InputError.at("", f"would make subject {subject} invalid ({error})") from None


def design_history(session: Session, trial: Trial) -> list[DesignRecord]:
    """Oldest first."""
    versions = design_versions(session, trial)
    changes = [{}, *(differences(completed(old.document), completed(new.document)) for old, new in pairwise(versions))]
    return [
        DesignRecord(
            version=version.version,
            amendment=version.amendment,
            revision=version.revision,
            reason=version.reason,
            created_at=version.created_at,
            design=version.document,
            changes=changed,
        )
        for version, changed in zip(versions, changes, strict=True)
    ]
