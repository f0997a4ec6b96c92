"""Fills the demo's database by the same path as any entry. What a visitor has changed is kept."""

import secrets

from dosestep.files.reading import File, ImportOptions
from dosestep.kinds.registry import DESIGNS, KINDS, PARTS, read_design
from dosestep.parts import Example, ExampleStudy
from dosestep.server.accounts.access import Caller
from dosestep.server.accounts.hashing import hash_password
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.users import create_user, find_user, set_password
from dosestep.server.database.connection import Database, Write
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.results import latest_fit
from dosestep.server.revisions.amendments import change_design
from dosestep.server.revisions.creation import create_trial
from dosestep.server.revisions.patients import enter_patient
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.actor import operator
from dosestep.server.trials.arms import set_arm
from dosestep.server.trials.records import design_document, find_trial, get_trial
from dosestep.server.trials.tables import Trial
from dosestep.server.uploads.schemas import UploadFields
from dosestep.server.uploads.sources import FileSource
from dosestep.server.uploads.study_service import apply_to_study

USERNAME = "demo"
UNCHECKED = (
    "This example was answered by the exact engine alone, so that the demo opens at once. "
    "PyMC has not checked it. After any change to the trial, both engines answer."
)


def examples() -> list[Example]:
    return [example for parts in PARTS.values() for example in parts.examples()]


def _answer(write: Write, trial: Trial) -> None:
    """By the exact engine, which compiles no PyMC model. A trial that has none is left to the server."""
    fit, design = latest_fit(write, trial), DESIGNS[design_document(write, trial.id)["model"]]
    if KINDS[trial.kind].has_exact_engine or not fit.patients:  # The prior needs no sampler.
        held = queue.claim(write, fit, "exact")
        if design.needs_sampler and fit.patients:
            held.inputs.setdefault("notices", []).append(UNCHECKED)
        queue.finish(write, held, tasks.recommend(held.inputs))


def _add_study(database: Database, study: ExampleStudy) -> None:
    with database.writing() as write:
        if any(find_trial(write, example.code) for example in study.arms.values()):
            return
        for arm, example in study.arms.items():
            trial, _ = create_trial(write, operator(), example.code, example.title, read_design(example.design))
            set_arm(write, operator(), trial, study.code, arm, lambda _: True)
    files = [File(path.name, path.read_bytes(), in_export=True) for path in sorted(study.export.iterdir())]
    source = FileSource(files, UploadFields(options=ImportOptions(answers=dict(study.answers))))
    apply_to_study(database, study.code, Caller(operator(), Role.ADMIN, {}), source, None)
    with database.writing() as write:
        for example in study.arms.values():
            _answer(write, get_trial(write, example.code))


def add_examples(database: Database) -> None:
    actor = operator()
    for study in (study for parts in PARTS.values() for study in parts.example_studies()):
        _add_study(database, study)
    for example in examples():
        with database.writing() as write:
            if find_trial(write, example.code):
                continue
            trial, _ = create_trial(write, actor, example.code, example.title, read_design(example.design))
            for subject, values in example.patients.items():
                _answer(write, trial)
                revision = Revision(write, trial, actor)
                if subject in example.amendments:
                    design, reason = example.amendments[subject]
                    change_design(revision, read_design(design), reason)
                    revision.close()
                    revision = Revision(write, trial, actor)
                enter_patient(revision, subject, values)
                revision.close()
            _answer(write, trial)


def new_password(database: Database) -> str:
    password = secrets.token_hex(8)
    password_hash = hash_password(password)
    with database.writing() as write:
        if user := find_user(write, USERNAME):
            set_password(write, operator(), user, password_hash)
        else:
            create_user(write, operator(), USERNAME, "Demo account", Role.ADMIN, password_hash)
    return password
