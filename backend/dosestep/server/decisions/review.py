"""How each decision stands today. Worked out from the versions on record, since a decision never changes."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.dosing.wording import listed
from dosestep.kinds.registry import KINDS, kind_of
from dosestep.server.decisions.resets import reset_notes
from dosestep.server.decisions.schemas import DecisionRecord, Signature
from dosestep.server.fitting.bars import choice_now
from dosestep.server.fitting.standing import standing_of
from dosestep.server.trials.corrections import corrected_fields
from dosestep.server.trials.decisions import Decision, decisions_of
from dosestep.server.trials.records import present_design
from dosestep.server.trials.tables import DesignVersion, PatientVersion, Trial


def review_decisions(session: Session, trial: Trial, limit: int | None = None) -> list[DecisionRecord]:
    """Newest first."""
    decisions = decisions_of(session, trial, limit)
    if not decisions:
        return []
    versions = session.scalars(select(PatientVersion).filter_by(trial_id=trial.id).order_by(PatientVersion.id)).all()
    designed = set(session.scalars(select(DesignVersion.revision).filter_by(trial_id=trial.id)))
    changed = max(*designed, versions[-1].revision if versions else 0)
    standing, bar = standing_of(session, trial, decisions[0])
    design, now = present_design(session, trial), choice_now(session, trial, decisions[0])
    carried = {"choice_now": now, "label_now": now and kind_of(design).name_choice(design, now)}
    notes = reset_notes(session, trial)
    return [
        DecisionRecord.model_validate(
            {
                **decision.signed_fields(),
                **(decision.terms or {}),
                **(carried if decision is decisions[0] else dict.fromkeys(carried)),
                "reason": decision.reason,
                "recommendation": decision.recommendation_id,
                "signature": Signature.model_validate(decision, from_attributes=True).model_copy(
                    update={"note": notes.get(decision.id)}
                ),
                "standing": standing if decision is decisions[0] else "replaced",
                "barred": bar if decision is decisions[0] else None,
                "newer_data": changed > decision.revision,
                "flags": list(_corrections(trial, decision, versions, designed)),
            }
        )
        for decision in decisions
    ]


def _corrections(
    trial: Trial, decision: Decision, versions: Sequence[PatientVersion], amended: set[int]
) -> Iterator[str]:
    """A sentence for each later correction of data that the signer saw. New values and patients do not count."""
    titles = {name: field.title or name for name, field in KINDS[trial.kind].patient.model_fields.items()}
    known = {version.subject: version for version in versions if version.revision <= decision.revision}
    present, values = dict(known), {subject: dict(version.document) for subject, version in known.items()}
    for version in versions:
        if version.revision <= decision.revision or version.subject not in known:
            continue
        signed, before = known[version.subject], present[version.subject]
        present[version.subject] = version
        when = f"in revision {version.revision}: {version.reason}"
        if version.revision in amended:  # An amendment renumbered the level; the amount is unchanged.
            if values[version.subject].get("dose_level") == before.document.get("dose_level"):
                values[version.subject]["dose_level"] = version.document.get("dose_level")
        elif version.withdrawn and not before.withdrawn and not signed.withdrawn:
            yield f"Subject {version.subject} was marked as entered in error {when}"
        elif signed.withdrawn and before.withdrawn and not version.withdrawn:
            yield f"Subject {version.subject}, left out at the signing, was reinstated {when}"
        elif not signed.withdrawn:
            then, just = (corrected_fields(old, version.document) for old in (values[version.subject], before.document))
            fields = [titles.get(field, field) for field in then if field in just]
            if fields:
                yield f"{listed(fields)} of subject {version.subject} corrected {when}"
    counted = [subject for subject, version in known.items() if not version.withdrawn]
    if sorted(counted, key=lambda s: known[s].position) != sorted(counted, key=lambda s: present[s].position):
        yield "The order of enrolment was corrected."
