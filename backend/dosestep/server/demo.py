"""Fills the demo's database by the same path as any entry. What a visitor has changed is kept."""

import secrets

from dosestep.kinds.registry import KINDS, PARTS, read_design
from dosestep.parts import Example
from dosestep.server.accounts.hashing import hash_password
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.users import create_user, find_user, set_password
from dosestep.server.database.connection import Database
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.results import latest_fit
from dosestep.server.revisions.amendments import change_design
from dosestep.server.revisions.creation import create_trial
from dosestep.server.revisions.patients import enter_patient
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.actor import operator
from dosestep.server.trials.records import find_trial

USERNAME = "demo"


def examples() -> list[Example]:
    return [example for parts in PARTS.values() for example in parts.examples()]


def add_examples(database: Database) -> None:
    """Fits earlier patients with the exact engine, where there is one. The last fit is left to the server."""
    actor = operator()
    for example in examples():
        with database.writing() as write:
            if find_trial(write, example.code):
                continue
            trial, _ = create_trial(write, actor, example.code, example.title, read_design(example.design))
            for subject, values in example.patients.items():
                fit = latest_fit(write, trial)
                if KINDS[trial.kind].has_exact_engine or not fit.patients:  # The prior needs no sampler.
                    held = queue.claim(write, fit, "exact")
                    queue.finish(write, held, tasks.recommend(held.inputs))
                revision = Revision(write, trial, actor)
                if subject in example.amendments:
                    design, reason = example.amendments[subject]
                    change_design(revision, read_design(design), reason)
                    revision.close()
                    revision = Revision(write, trial, actor)
                enter_patient(revision, subject, values)
                revision.close()


def new_password(database: Database) -> str:
    password = secrets.token_hex(8)
    password_hash = hash_password(password)
    with database.writing() as write:
        if user := find_user(write, USERNAME):
            set_password(write, operator(), user, password_hash)
        else:
            create_user(write, operator(), USERNAME, "Demo account", Role.ADMIN, password_hash)
    return password
