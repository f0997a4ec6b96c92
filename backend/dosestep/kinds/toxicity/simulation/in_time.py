"""One simulated trial in calendar time. Patients arrive, wait or are turned away, under the live rules.

The sites are up to date: on any day, every pending patient has been seen that day. The rules are asked when a patient
arrives, when a DLT begins, and at every outcome while enrolment waits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dosestep.dosing.ladder.outcomes import Timing
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.simulation.in_step import Course
from dosestep.kinds.toxicity.simulation.patients import ARRIVALS, COURSES, virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import Calendar, ToxicityScenario
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial, ended, last_step
from dosestep.simulation.contract import generator

DAYS_A_MONTH = 365.25 / 12


def _arrivals(calendar: Calendar, random: np.random.Generator) -> Iterator[int]:
    day = 0.0
    while True:
        yield int(day)
        day += random.exponential(DAYS_A_MONTH / calendar.patients_per_month)


@dataclass
class Ward:
    """Everyone who has been dosed, with all that will become of them."""

    design: ToxicityDesign
    calendar: Calendar
    random: np.random.Generator
    # Level less one, AUC, day of the dose, days until the outcome or the drop-out, and that outcome or NaN.
    rows: list[tuple[int, float, int, int, float]] = field(default_factory=list)
    graded_on: list[int] = field(default_factory=list)  # The days on which events of grade 2 are reported.

    def dose(self, day: int, level: int, *, toxic: bool, graded: bool, auc: float) -> None:
        window, (early, leaves, when) = self.design.dlt_window_days or 0, self.random.random(3)
        lateness = math.log(0.5) / math.log1p(-self.calendar.late_dlts)
        days = max(math.ceil(window * early**lateness), 1) if toxic else window
        stays = int(window * when) if leaves < self.calendar.drop_out else window
        self.rows.append((level - 1, auc, day, min(days, stays), toxic if days <= stays else math.nan))
        self.graded_on += [day + min(days, stays)] * graded

    def next_outcome(self, day: int, *, dlts_only: bool) -> float:
        ends = (dosed + days for _, _, dosed, days, dlt in self.rows if dlt == 1 or not dlts_only)
        return min((end for end in ends if end > day), default=math.inf)

    def on(self, day: int) -> TrialData:
        index, auc, dosed, days, outcome = np.array(self.rows, dtype=float).reshape(-1, 5).T
        pending, followed = day < dosed + days, np.minimum(day - dosed, days)
        dlt = np.where(pending, np.nan, outcome)
        timing = Timing(dosed, np.zeros(len(dlt), dtype=bool), self.design.cleared(pending, followed))
        weight = self.design.weights(dlt, followed, np.where(dlt == 1, days, np.nan))
        auc = np.where(day < dosed + self.calendar.lab_days, np.nan, auc)
        known, graded = (index.astype(np.int64), dlt, pending, auc, weight), sum(then <= day for then in self.graded_on)
        return TrialData(len(self.design.doses), *known, timing=timing, with_grade_2=graded)


def day_by_day(
    design: ToxicityDesign, scenario: ToxicityScenario, calendar: Calendar, seed: int, number: int, size: int
) -> Course[ToxicityTrial]:
    ward, arrivals = (
        Ward(design, calendar, generator(seed, number, COURSES)),
        _arrivals(calendar, generator(seed, number, ARRIVALS)),
    )
    patients = virtual_patients(scenario, seed, number, size)
    outcomes, day, arrived, lost, turned_away = patients.dlts(design.doses), 0, next(arrivals), 0, 0
    while True:
        data = ward.on(day)
        fit, decision = yield data, without_a_model(design, data)
        reported = max((dosed + calendar.lab_days for _, _, dosed, _, _ in ward.rows), default=0)
        if decision.action == "complete" and design.uses_auc and day < reported:
            day = reported  # The MTD is named on all the AUCs.
            continue
        if decision.action != "dose" or decision.level is None:
            break
        while arrived + calendar.patience_days < day:
            arrived, lost = next(arrivals), lost + 1
        if decision.enrolment != "open":
            cleared = (dosed + (design.min_follow_up_days or 0) for _, _, dosed, _, _ in ward.rows)
            day = int(min([ward.next_outcome(day, dlts_only=False), *(then for then in cleared if then > day)]))
        elif arrived > day:
            day = int(min(arrived, ward.next_outcome(day, dlts_only=True)))
        else:
            if (patient := len(ward.rows)) == len(outcomes):  # Replacements for those who left.
                patients = virtual_patients(scenario, seed, number, 2 * patient)
                outcomes = patients.dlts(design.doses)
            auc = patients.auc(design, patient, design.doses[decision.level - 1]) if design.uses_auc else None
            toxic = bool(outcomes[patient, decision.level - 1])
            graded = bool(patients.with_grade_2(patient, decision.level))
            ward.dose(day, decision.level, toxic=toxic, graded=graded, auc=auc or math.nan)
            arrived, turned_away = next(arrivals), lost
            if arrived > day and decision.slots != 1 and design.needs_sampler:  # It stays open, so no fit is needed.
                day = int(min(arrived, ward.next_outcome(day, dlts_only=True)))
    day = max([day, *(dosed + days for _, _, dosed, days, _ in ward.rows)])
    data = ward.on(day)
    history = (data.index + 1).tolist(), (data.dlt == 1).astype(int).tolist(), [auc for _, auc, *_ in ward.rows]
    trial = ended(design, outcomes[:size].sum(axis=0) / size, last_step(decision, fit), *history)
    trial.duration_days, trial.turned_away = day, turned_away
    trial.dosed_on_day = [dosed for _, _, dosed, _, _ in ward.rows]
    trial.without_outcome = ((~data.known).nonzero()[0] + 1).tolist()
    return trial
