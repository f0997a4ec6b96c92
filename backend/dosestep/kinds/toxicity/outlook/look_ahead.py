"""Dose transition pathways: for each number of DLTs in the next cohorts, the dose that would follow."""

from collections.abc import Mapping

import numpy as np

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.rules.slots import by_the_sample_size, slots_among, slots_at
from dosestep.dosing.rules.verdicts import Decision
from dosestep.dosing.wording import listed
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import with_their_aucs
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.rules.dose_named import mtd_reached
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from dosestep.offers.look_ahead import Assumptions, Branch, LookAhead

MOST_PATHWAYS = 512
NO_NEXT_COHORT = {
    "dose": "The sample size is filled. The trial waits for its pending outcomes.",
    "complete": "The trial is complete.",
    "stop": "The trial is stopped.",
}


def _decision(design: ToxicityDesign, data: TrialData, standing_stop: str | None = None) -> Decision:
    try:
        return decide_at_a_glance(design, data, standing_stop)
    except NotSettledError as error:
        raise InputError.at("", f"No look ahead: on one pathway {error}") from None


def _has_room(design: ToxicityDesign, data: TrialData, decision: Decision) -> bool:
    """For another cohort, now or once the pending outcomes are in."""
    return decision.action == "dose" and slots_among(list(by_the_sample_size(design, data))) != 0


def _next_cohort(design: ToxicityDesign, data: TrialData, level: int, assumed: Assumptions) -> int:
    """A cohort, or as much of it as has slots. Where there is none yet, the whole cohort that will come."""
    whole = assumed.cohort_size or design.cohort_size_after(data)
    slots = None if assumed.cohort_size else slots_at(design, data, level)
    return min(whole, slots or whole, slots_among(list(by_the_sample_size(design, data))) or whole)


def _check(design: ToxicityDesign, assumed: Assumptions, size: int) -> None:
    if (size + 1) ** assumed.cohorts > MOST_PATHWAYS:
        raise InputError.at("cohorts", f"of {size} patients would give more than {MOST_PATHWAYS} pathways")
    if (assumed.first_level or 1) > len(design.doses):
        raise InputError.at("first_level", f"must be a level from 1 to {len(design.doses)}")
    if assumed.aucs is not None and len(assumed.aucs) != len(design.doses):
        raise InputError.at("aucs", f"must have one value for each of the {len(design.doses)} doses")


def _notes(design: ToxicityDesign, patients: Mapping[str, ToxicityPatient], assumed: Assumptions) -> list[str]:
    notes = []
    if design.uses_auc and assumed.aucs_awaited:
        notes.append(f"The coming patients' {design.words.many} are taken to be still awaited at each decision.")
    elif design.uses_auc:
        source = "given here" if assumed.aucs else "expected from the data so far"
        ratio = f", times {assumed.dlt_auc_ratio:g} with a DLT" if assumed.dlt_auc_ratio != 1 else ", with a DLT or not"
        notes.append(
            f"Each coming patient has the {design.words.one} {source} for their level{ratio}. "
            f"Other {design.words.many} can give other doses."
        )
    if pending := [subject for subject, patient in patients.items() if patient.pending]:
        notes.append(f"The outcome of {listed(pending)} stays pending on every pathway.")
    return notes


def look_ahead(
    design: ToxicityDesign,
    patients: Mapping[str, ToxicityPatient],
    assumed: Assumptions,
    standing_stop: str | None = None,
) -> LookAhead:
    """By the exact engine and the trial's own rules. A standing stop leaves no pathway."""
    _check(design, assumed, assumed.cohort_size or design.cohort_size)
    now = design.data_of(with_their_aucs(design, patients).values())
    aucs = None
    if design.uses_auc and not assumed.aucs_awaited:
        aucs = np.array(assumed.aucs) if assumed.aucs else design.expected_aucs(now)

    def grow(data: TrialData, level: int, cohorts: int) -> list[Branch]:
        treated, branches = _next_cohort(design, data, level, assumed), []
        for dlts in range(treated + 1):
            dlt = np.arange(treated) >= treated - dlts  # Last, where a hold after a DLT cannot miss them.
            auc = (np.nan if aucs is None else aucs[level - 1]) * np.where(dlt, assumed.dlt_auc_ratio, 1.0)
            after = data.with_cohort(level, dlt, auc)
            decision = _decision(design, after)
            goes_on, named = cohorts > 1 and _has_room(design, after, decision), decision.action == "complete"
            branches.append(
                Branch(
                    level=level,
                    patients=treated,
                    dlts=dlts,
                    action=decision.action,
                    enrolment=decision.enrolment,
                    slots=decision.slots,
                    next_level=decision.level,
                    mtd_reached=mtd_reached(after, decision.level) if named and decision.level else None,
                    limited_by=[verdict.rule for verdict in decision.binding],
                    branches=grow(after, decision.level, cohorts - 1) if goes_on and decision.level else [],
                )
            )
        return branches

    present = _decision(design, now, standing_stop)
    room = _has_room(design, now, present)
    first = None if standing_stop else assumed.first_level or (present.level if room else None)
    notes = _notes(design, patients, assumed) if first else [NO_NEXT_COHORT[present.action]]
    if first and present.action == "dose" and not room:
        notes.insert(0, "The sample size is filled, so this cohort would exceed it.")
    elif first and present.outcome != ("dose", first):
        instead = (
            f"give level {design.level_name(present.level)}"
            if present.level and present.action == "dose"
            else f"{present.action} the trial"
        )
        notes.insert(0, f"On the present data the rules would {instead} instead.")
    if first and room and present.slots == 0:
        notes.append("Enrolment waits now, so that cohort comes after the pending outcomes, which may change its dose.")
    if first and design.start_up_until_grade_2 and design.in_titration(now):
        notes.append("No coming patient has an event of grade 2, which could end the small cohorts sooner.")
    return LookAhead(
        measure=design.words.one,
        unit=design.auc_unit,
        first_level=first,
        aucs=None if aucs is None else aucs.tolist(),
        notes=notes,
        branches=grow(now, first, assumed.cohorts) if first else [],
    )
