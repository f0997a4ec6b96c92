"""A trial's earlier lists of doses. After an amendment, a sender may still number the levels by one of them."""

from collections.abc import Sequence
from itertools import pairwise

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.level_numbers import Ladders, level_now
from dosestep.files.patients.level_names import PASSING, amendment_named
from dosestep.kinds.registry import read_design
from dosestep.server.trials.import_answers import answers_to
from dosestep.server.trials.records import design_versions
from dosestep.server.trials.tables import DesignVersion, PatientVersion, Trial

OF_THE_LADDER = ("doses", "dose_labels", "dose_unit", "start_level")


def earlier_ladders(versions: Sequence[DesignVersion]) -> dict[int, LevelDesign]:
    """The designs with other doses, names or start, by the amendment that replaced each."""
    return {
        new.amendment: design
        for old, new in pairwise(versions)
        if new.amendment
        and any(old.document.get(name) != new.document.get(name) for name in OF_THE_LADDER)
        and isinstance(design := read_design(old.document), LevelDesign)
    }


def ladders_of(session: Session, trial: Trial, subject: str | None = None) -> Ladders:
    """The present and earlier designs, and the design and level by which `subject`, or each patient, was entered."""
    versions = design_versions(session, trial)
    if not (earlier := earlier_ladders(versions)):
        return Ladders(read_design(versions[-1].document))
    parsed = {old.revision: earlier.get(new.amendment or 0) for old, new in pairwise(versions)}
    designs = {version.revision: parsed.get(version.revision) or read_design(version.document) for version in versions}
    level = PatientVersion.document["dose_level"].as_integer()
    rows = select(PatientVersion.subject, PatientVersion.revision, level).filter_by(trial_id=trial.id)
    rows = rows.filter_by(subject=subject) if subject else rows
    entered: dict[str, tuple[Design, int]] = {}
    last: dict[str, int] = {}
    answers = answers_to(session, trial, PASSING)
    for name, revision, number in session.execute(rows.order_by(PatientVersion.id)):
        if number != last.get(name) and (name not in last or revision not in designs):  # An amendment only renumbers.
            then = designs[max(since for since in designs if since <= revision)]
            meant = earlier.get(amendment_named(answers.get(revision, "")), then)  # A file may have counted as before.
            sent = level_now(then, number, meant)
            entered[name] = (meant, sent) if sent else (then, number)
        last[name] = number
    return Ladders(designs[versions[-1].revision], earlier, entered)
