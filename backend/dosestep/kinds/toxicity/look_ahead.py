"""Dose transition pathways: for each number of DLTs in the next cohorts, the dose that would follow."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field, StrictBool

from dosestep.arrays import Array
from dosestep.dosing.contract import Enrolment, Strict
from dosestep.dosing.fields import Count, NotAFlag, Positive
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.slots import by_the_sample_size, slots_among, slots_at
from dosestep.dosing.verdicts import Decision
from dosestep.dosing.wording import listed
from dosestep.errors import InputError
from dosestep.kinds.toxicity.areas import with_their_aucs
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.decision import mtd_reached
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.design_parts import REFERENCE_AUC, REFERENCE_MTD
from dosestep.kinds.toxicity.exposure import LineDesign
from dosestep.kinds.toxicity.glance import decide_at_a_glance
from dosestep.kinds.toxicity.patient import ToxicityPatient

MOST_PATHWAYS = 512
NO_NEXT_COHORT = {
    "dose": "The sample size is filled. The trial waits for its pending outcomes.",
    "complete": "The trial is complete.",
    "stop": "The trial is stopped.",
}


class Assumptions(Strict):
    cohorts: Count = Field(2, le=3, description="How many cohorts to look ahead.")
    cohort_size: Count | None = Field(None, le=100, description="The design's if left out.")
    first_level: Count | None = Field(None, description="The next cohort's level; else as decided or recommended.")
    aucs: list[Positive] | None = Field(None, description="A coming patient's AUC at each level; else the fitted one.")
    dlt_auc_ratio: Annotated[float, Field(ge=0.01, le=100), NotAFlag] = Field(
        1.0, description="A patient with a DLT has this many times that AUC."
    )
    aucs_awaited: StrictBool = Field(False, description="Decide on the DLTs alone, before the new AUCs arrive.")


class Branch(BaseModel):
    """What follows one cohort's outcome."""

    level: int = Field(description="The cohort's level.")
    patients: int
    dlts: int
    action: Literal["dose", "stop", "complete"]
    enrolment: Enrolment
    slots: int | None = None
    next_level: int | None
    mtd_reached: bool | None = Field(description="On completion: whether a DLT was seen at or above that level.")
    limited_by: list[str] = Field(description="The rules that stopped the trial or capped this dose.")
    branches: list["Branch"]


class LookAhead(BaseModel):
    first_level: int | None = Field(
        description="Null if the trial has ended or is full, and then there are no branches."
    )
    aucs: list[float] | None = Field(description="The AUC assumed at each level, if the model uses it.")
    notes: list[str]
    branches: list[Branch]

    def pathways(self) -> list[list[Branch]]:
        def walk(branches: list[Branch]) -> list[list[Branch]]:
            return [[branch, *rest] for branch in branches for rest in walk(branch.branches) or [[]]]

        return walk(self.branches)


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


def expected_aucs(design: ToxicityDesign, data: TrialData) -> Array:
    """The fitted median. Without a regression, the mean at that level, or else in proportion to dose."""
    if isinstance(design, LineDesign):
        return np.asarray(
            design.auc_scale * np.exp(design.mean_log_auc(design.exact_exposure(data).means).clip(-25, 25))
        )
    doses, measured = np.array(design.doses), data.per_level(data.measured)
    if not measured.any():
        return doses / design.dose_scale * design.auc_scale * REFERENCE_AUC / REFERENCE_MTD
    means = data.per_level(np.nan_to_num(data.auc)) / measured.clip(1)
    return np.asarray(np.where(measured > 0, means, doses * np.nanmedian(data.auc / doses[data.index])))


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
        notes.append("The coming patients' AUCs are taken to be still awaited at each decision.")
    elif design.uses_auc:
        source = "given here" if assumed.aucs else "expected from the data so far"
        ratio = f", times {assumed.dlt_auc_ratio:g} with a DLT" if assumed.dlt_auc_ratio != 1 else ", with a DLT or not"
        notes.append(
            f"Each coming patient has the AUC {source} for their level{ratio}. Other AUCs can give other doses."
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
        aucs = np.array(assumed.aucs) if assumed.aucs else expected_aucs(design, now)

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
        first_level=first,
        aucs=None if aucs is None else aucs.tolist(),
        notes=[design.worded(note, patients) for note in notes],
        branches=grow(now, first, assumed.cohorts) if first else [],
    )
