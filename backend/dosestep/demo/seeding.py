"""Fills the demo's database by the same path as any entry. What a visitor has changed is kept."""

import secrets

from dosestep.accounts.hashing import hash_password
from dosestep.accounts.roles import Role
from dosestep.accounts.users import create_user, find_user, set_password
from dosestep.audit.actor import operator
from dosestep.database.connection import Database
from dosestep.demo.examples import EXAMPLES
from dosestep.dosing.registry import read_design
from dosestep.fitting import queue, tasks
from dosestep.fitting.results import latest_fit
from dosestep.trials.creation import create_trial
from dosestep.trials.patients import enter_patient
from dosestep.trials.records import find_trial
from dosestep.trials.revisions import Revision

USERNAME = "demo"


def add_examples(database: Database) -> None:
    """Each trial gets its history from the exact engine, if it has one, and its last fit from the server."""
    actor = operator()
    for example in EXAMPLES:
        with database.writing() as write:
            if find_trial(write, example.code):
                continue
            trial, _ = create_trial(write, actor, example.code, example.title, read_design(example.design))
            for subject, values in example.patients.items():
                fit = latest_fit(write, trial)
                if example.has_exact_engine or not fit.patients:  # The prior needs no sampler.
                    held = queue.claim(write, fit, "exact")
                    queue.finish(write, held, tasks.recommend(held.inputs))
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
