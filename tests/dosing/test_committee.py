"""Untidy trials, played day by day with fixed seeds. Each answer is judged from the counts, as a committee would."""

import random
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from dosestep.dosing.engine.estimates import Estimates
from dosestep.kinds.bod.decision import decide as decide_bod
from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.bod.responses import exact
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.sequence import fold_limits, rounded
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.rules.backfill import open_for_backfill
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from tests.support import bod, inhibition, toxicity

WINDOW, TRIALS = 28, 8
USUAL = {"target": 0.25, "cohort_size": 3, "max_patients": 21, "dlt_window_days": WINDOW}
TIMED = {"partial_follow_up": "linear", "min_follow_up_days": 21}
DESIGNS = {
    **{model: (model, {"stop_after": 3}) for model in toxicity.MODELS},
    **{model: (model, {}) for model in (*toxicity.TABLES, "bod")},
    "crm, singly": ("crm", {"stop_after": 3, "cohort_size": 1}),
    "crm, in time": ("crm", {"stop_after": 3, **TIMED}),
    "crm, early finish": ("crm", {"stop_after": 3, "patients_at_mtd": 6}),
    "blrm, whole cohorts": ("blrm", {"stop_after": 3, "wait_for_cohort": True}),
    "boin, whole cohorts": ("boin", {"wait_for_cohort": True, "patients_at_mtd": 9}),
    "boin, in time": ("boin", {"partial_follow_up": "linear"}),
    "3+3, titrated": ("3+3", {"start_up_cohort_size": 1, "start_up_until_grade_2": 1}),
}
RISKS = [(0.02, 0.06, 0.14, 0.27, 0.45, 0.6), (0.08, 0.3, 0.55, 0.7, 0.8, 0.9), (0.03, 0.03, 0.05, 0.65, 0.75, 0.8)]


@dataclass
class Person:
    level: int
    dosed: int
    days: int
    outcome: bool | None  # None for one who leaves early.
    backfill: bool
    grade: int

    def on(self, day):
        return self.outcome if day >= self.dosed + self.days else "pending"


def arriving(draw, risks, level, day, backfill):
    fate = draw.random()
    outcome = None if fate < 0.1 else draw.random() < risks[level - 1]
    days = WINDOW if outcome is False else draw.randint(1, WINDOW - 1)
    return Person(level, day, days, outcome, backfill, draw.choice([0, 1, 1, 2]))


def asked(design, people, day):
    """The decision, and the levels open for backfill."""
    left = [{"not_evaluable": "Left"} if person.on(day) is None else {} for person in people]
    dlts = [None if person.on(day) == "pending" else person.outcome for person in people]
    if design.kind == "bod":
        responses = [
            {None: None, True: "toxicity", False: ("neutral", "success")[p.grade > 0]}[d]
            for p, d in zip(people, dlts, strict=True)
        ]
        rows = zip(people, responses, left, strict=True)
        counts = kind_of(design).outcomes(
            design, {str(n): BodPatient(dose_level=p.level, response=r, **more) for n, (p, r, more) in enumerate(rows)}
        )
        return decide_bod(design, counts, Estimates(exact(design, counts), glance=True), np.ones(6)), []
    rows = [
        (
            p.level,
            p.dosed,
            dlt,
            min(day - p.dosed, p.days),
            more | {"backfill": p.backfill, "grade": None if dlt is None else p.grade},
        )
        for p, dlt, more in zip(people, dlts, left, strict=True)
    ]
    data = design.data_of(toxicity.dated(rows).values())
    decision = decide_at_a_glance(design, data)
    return decision, open_for_backfill(design, data, decision.level) if decision.action == "dose" else []


def judge(design, people, day, decision, backfill):
    level, stated = decision.level, dict(design)
    known = Counter(p.level for p in people if p.on(day) in (True, False))
    dlts = Counter(p.level for p in people if p.on(day) is True)
    tolerated = [0, *(sum(p.on(day) is False and p.level >= k for p in people) for k in range(1, 7))]
    halves = [k for k in range(1, level + 1) if dlts[k] >= max(2, tolerated[k])]
    if decision.action == "complete":
        assert not halves, "names a dose at or above one where half had a DLT"
        assert known[level], "names a dose that nobody completed"
        assert tolerated[level], "names a dose that nobody tolerated"
        return
    pending = [p for p in people if p.on(day) == "pending"]
    cleared = [p for p in pending if day - p.dosed >= (stated.get("min_follow_up_days") or WINDOW)]
    at_risk = [p for p in pending if p not in cleared]
    assert all(k == 1 or (tolerated[k] and known[k - 1] >= 6) for k in halves), "returns to a dose too soon"
    assert level <= max([0, *known, *(p.level for p in cleared)]) + 1, "skips a level"
    assert decision.slots or pending, "waits for nobody"
    for k, slots in [(level, decision.slots), *((lower, 1) for lower in backfill)]:
        here = sum(p.level == k for p in at_risk)
        most = max(3 if stated.get("partial_follow_up", "ignore") == "ignore" else 6, tolerated[k] + len(cleared))
        assert not slots or here + slots <= most, "puts more at risk on a dose than have tolerated it"
        assert not slots or here + slots == 1 or dlts[k] < 2 or tolerated[k], "enrols freely where all had a DLT"
        assert not slots or sum(known.values()) + len(pending) + slots <= design.max_patients, "exceeds the sample size"
    if decision.slots and getattr(design, "wait_for_cohort", False):
        assert sum(not p.backfill for p in at_risk) + decision.slots <= 3, "enrols beyond a cohort"


@pytest.mark.parametrize("name", DESIGNS)
def test_no_answer_in_a_trial_that_climbs_levels_would_be_rejected(name):
    model, fields = DESIGNS[name]
    design = bod.design(cohort_size=3, max_patients=21) if model == "bod" else toxicity.design(model, **USUAL | fields)
    for number in range(TRIALS):
        draw = random.Random(f"{name} {number}")
        risks, gap, people, day = draw.choice(RISKS), draw.choice([3, 7, 14]), [], 0
        while (found := asked(design, people, day))[0].action != "stop":
            decision, backfill = found
            judge(design, people, day, decision, backfill)
            if decision.action == "complete":
                break
            if backfill and draw.random() < 0.2:
                people.append(arriving(draw, risks, draw.choice(backfill), day, True))
            elif decision.slots or draw.random() < 0.1:  # Now and then a site doses one too many.
                people.append(arriving(draw, risks, decision.level, day, False))
            day += draw.randint(1, 2 * gap)
            assert day < 3000, "never ends"


def by_day(sequence, began, leaves, day, interval):
    """A dose every interval, and a response two days after each."""
    until = min(day - began, leaves)
    doses = [{"day": n * interval, "value": dose} for n, dose in enumerate(sequence) if n * interval <= until]
    responses = [{"day": dose["day"] + 2, "value": 0.9} for dose in doses if dose["day"] + 2 <= until]
    return InhibitionPatient(doses=doses, responses=responses, not_evaluable="Left" if day - began > leaves else None)


@pytest.mark.parametrize("number", range(20))
def test_an_inhibition_trial_never_runs_ahead_of_what_was_followed_up(number):
    """With a model that always wants the highest doses, so that only the bounds hold it back."""
    design, draw, people, day = inhibition.design(), random.Random(number), [], 0
    while len(people) < design.max_patients:
        patients = {str(n): by_day(*person, day, design.interval_days) for n, person in enumerate(people)}
        slots = kind_of(design).slots(design, patients, design.doses[0])
        unfinished = [p for p in patients.values() if len(p.responses) < 3 and not p.not_evaluable]
        sequence = rounded(design, [np.inf] * 3, fold_limits(design, patients.values()))
        for place, dose in enumerate(sequence):
            followed = [p.doses[place].value for p in patients.values() if len(p.responses) > place]
            assert 0 < dose <= max([design.first_sequence[place], *(design.max_fold * seen for seen in followed)])
        assert slots.free or (unfinished and slots.awaited), "waits for nobody"
        assert not slots.free or len(unfinished) + slots.free <= design.cohort_size, "enrols beyond a cohort"
        if slots.free or draw.random() < 0.1:
            people.append((sequence, day, draw.choice([1000, 1000, 1000, draw.randint(1, 29)])))
        day += draw.randint(1, 10)
