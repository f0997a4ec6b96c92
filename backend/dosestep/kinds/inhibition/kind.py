"""One recommendation for an inhibition trial: the next cohort's sequence."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from pydantic import Field

from dosestep.dosing.contract.amending import keep_unit
from dosestep.dosing.contract.deciding import Choice
from dosestep.dosing.contract.enrolling import Slots
from dosestep.dosing.contract.fitting import PassedStop
from dosestep.dosing.contract.kind import TrialKind
from dosestep.dosing.contract.result import WAITS, Engine, Finding
from dosestep.dosing.engine.compiling import compile_model
from dosestep.dosing.engine.sampling import NO_DOSE, library_versions, seed_from
from dosestep.dosing.fields import Positive, Strict
from dosestep.dosing.rules.verdicts import standing
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError, validated
from dosestep.kinds.inhibition import cautions, slots, summary
from dosestep.kinds.inhibition.cohorts import plan_next, under_the_cap
from dosestep.kinds.inhibition.design import MOST_PATIENTS, InhibitionDesign
from dosestep.kinds.inhibition.dlts import RULE, dlt_cap, dlt_days, last_doses
from dosestep.kinds.inhibition.fit import Patients, fit
from dosestep.kinds.inhibition.hierarchy import capacity_for, model_for
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.result import InhibitionRecommendation
from dosestep.kinds.inhibition.sequence import given_by_place

MOST_RESPONSES = 3000


class SequenceChoice(Strict):
    sequence: list[Positive] = Field(min_length=1)


def _no_dose(reason: str) -> InhibitionRecommendation:
    return InhibitionRecommendation(status="failed", headline=NO_DOSE, reasons=[reason])


def _recommend(
    design: InhibitionDesign, patients: Patients, seed: int, carried: dict[str, Any] | None
) -> InhibitionRecommendation:
    if len(patients) > MOST_PATIENTS or sum(len(p.responses) for p in patients.values()) > MOST_RESPONSES:
        return _no_dose(f"This model takes at most {MOST_PATIENTS} patients and {MOST_RESPONSES} responses.")
    if raw := cautions.implausible_responses(patients):
        return _no_dose(f"The responses of {listed(raw)} are far above baseline. If they are raw, enter the baseline.")
    fitted, runs = fit(design, patients, seed)
    uncapped = fitted and plan_next(design, patients, fitted, carried, lambda earlier: fit(design, earlier, seed)[0])
    plan = uncapped and under_the_cap(design, uncapped, dlt_cap(design, patients, carried))
    if not fitted or not uncapped or not plan:
        result = _no_dose(" ".join(runs[-1].problems) or "The earlier cohorts, which set this sequence, did not fit.")
    elif not all(plan.doses):
        result = _no_dose("No allowed dose is within the bounds. Check the amounts on record, max_fold and max_dose.")
    else:
        complete = bool(design.max_patients and len(patients) >= design.max_patients and fitted.own_rates)
        room = slots.slots(design, patients)
        waits = not complete and not room.free
        # An open cohort remembers the sequence that it opened with, in case a DLT turns out to be a typing error.
        opened = (uncapped if len(patients) % design.cohort_size else plan).doses
        days = {"dlt_days": found} if (found := dlt_days(patients, carried)) else {}
        lead = "Trial complete: the doses are" if complete else f"Cohort {plan.cohort}:"
        result = InhibitionRecommendation(
            status="ready",
            action="complete" if complete else "dose",
            enrolment="closed" if complete else "wait" if waits else "open",
            slots=None if complete else room.free,
            headline=f"{lead} {design.name_sequence(plan.doses)}",
            cohort=plan.cohort,
            sequence=summary.steps(fitted, plan),
            close=any(plan.close),
            reasons=plan.reasons
            + [f"With {count(len(patients), 'patient')} the trial has its sample size."] * complete
            + [WAITS + room.reason] * waits,
            rules=plan.findings,
            estimates=summary.estimates(fitted),
            individuals=summary.individuals(fitted),
            peak_inhibition=summary.peak_inhibition(fitted),
            carried=((carried or {}) if complete else {"cohort": plan.cohort, "doses": opened}) | days or None,
        )
        result.parameters = {estimate.name: estimate.median for estimate in result.estimates}
        result.warnings += cautions.about_the_fit(patients, fitted, result)
        due = [subject for subject, patient in patients.items() if slots.is_pending(design, patient)]
        if due and (complete or waits or not len(patients) % design.cohort_size):
            result.provisional = True
            result.warnings.insert(0, f"More data are due for {listed(due)}. Mark whoever has left early.")
    result.runs = runs
    return result


class InhibitionKind(TrialKind[InhibitionDesign, InhibitionPatient, InhibitionRecommendation]):
    name = "inhibition"
    has_exact_engine = False
    patient = InhibitionPatient
    optional = ("not_evaluable",)
    result = InhibitionRecommendation

    def read_patient(self, design: InhibitionDesign, values: Mapping[str, Any]) -> InhibitionPatient:
        if not values.get("doses"):
            raise InputError.at("doses", "are required: a patient is unknown until a dose with its day is on record")
        return validated(InhibitionPatient, values)

    def recommend(
        self,
        design: InhibitionDesign,
        patients: Patients,
        *,
        engine: Engine = "pymc",
        seed: int | None = None,
        standing_stop: str | None = None,
        carried: dict[str, Any] | None = None,
    ) -> InhibitionRecommendation:
        """There is no exact engine here, so PyMC runs whichever is asked for."""
        seed = seed_from(design, patients) if seed is None else seed
        result = _recommend(design, patients, seed, carried)
        rules = self.limits(design, patients, carried)
        rules += [verdict.finding(design, applies=True) for verdict in standing(standing_stop)]
        if stops := [finding.text for finding in rules if finding.applies]:
            stop = {"status": "ready", "action": "stop", "enrolment": "closed", "headline": "Stop the trial"}
            result = result.model_copy(
                update=stop | {"slots": None, "reasons": stops, "rules": rules, "sequence": [], "close": False}
            )
        result.warnings[:0] = cautions.about_the_patients(design, patients)
        if engine == "exact" and result.runs:
            result.warnings.append("This model has no exact engine, so PyMC was used.")
        result.engine, result.seed, result.versions = "pymc", seed, library_versions()
        return result

    def slots(self, design: InhibitionDesign, patients: Patients, dose: float, *, backfill: bool = False) -> Slots:
        return slots.slots(design, patients)

    def is_pending(self, design: InhibitionDesign, patient: InhibitionPatient) -> bool:
        return slots.is_pending(design, patient)

    def limits(self, design: InhibitionDesign, patients: Patients, carried: dict[str, Any] | None) -> list[Finding]:
        return [cap.finding] if (cap := dlt_cap(design, patients, carried)) else []

    def first_stop(self, design: InhibitionDesign, stages: Iterable[Patients]) -> PassedStop | None:
        """Only DLTs stop this kind of trial, and no later patient outweighs them, so the present fit is enough."""
        return None

    def had_dlt(self, patient: InhibitionPatient) -> bool:
        return bool(patient.dlt)

    def preview(self, design: InhibitionDesign) -> InhibitionRecommendation:
        return self.recommend(design, {}).model_copy(update={"warnings": []})

    def warm_up(self, design: InhibitionDesign) -> None:
        self.preview(design)
        compile_model(model_for(capacity_for(design.max_patients or 0)))

    def read_choice(self, design: InhibitionDesign, values: Mapping[str, Any]) -> Choice:
        doses = validated(SequenceChoice, values).sequence
        if len(doses) != len(design.fractions) or any(dose not in design.doses for dose in doses):
            raise InputError.at("sequence", f"must be {len(design.fractions)} of the design's doses")
        if any(after < before for before, after in pairwise(doses)):
            raise InputError.at("sequence", "must not fall")
        if design.max_dose and doses[-1] > design.max_dose:
            raise InputError.at("sequence", f"must not exceed max_dose, {design.name_amount(design.max_dose)}")
        return {"sequence": doses}

    def recommended_choice(self, design: InhibitionDesign, result: InhibitionRecommendation) -> Choice:
        return {"sequence": [step.dose for step in result.sequence]}

    def name_choice(self, design: InhibitionDesign, choice: Choice) -> str:
        return design.name_sequence(choice["sequence"])

    def name_given(self, design: InhibitionDesign, patient: InhibitionPatient) -> str:
        return design.name_sequence([dose.value for dose in patient.doses])

    def amounts(self, choice: Choice) -> list[float]:
        return list(choice["sequence"])

    def highest_given(self, design: InhibitionDesign, patient: InhibitionPatient) -> float:
        return max(dose.value for dose in patient.doses)

    def allowance(self, signed: InhibitionRecommendation, patients: Patients, choice: Choice) -> dict[str, Any]:
        """Only a signer who was shown the cap can have meant to lift it."""
        if not any(finding.rule == RULE for finding in signed.rules):
            return {}
        return {"allowed": {"sequence": choice["sequence"], "dlts": last_doses(patients, signed.carried)}}

    def follows(self, design: InhibitionDesign, patient: InhibitionPatient, choice: Choice) -> bool:
        """Doses still to come, or missed, are no departure."""
        decided = choice["sequence"]
        by_order = [dose.value for dose in patient.doses] == decided[: len(patient.doses)]
        return by_order or given_by_place(design, patient).items() <= dict(enumerate(decided)).items()

    def observed(self, patient: InhibitionPatient) -> dict[str, Any]:
        return patient.model_dump() if patient.concentrations or patient.responses or patient.dlt is not None else {}

    def check_amendment(self, old: InhibitionDesign, new: InhibitionDesign, patients: Patients) -> None:
        if not patients:
            return
        keep_unit("dose_unit", old.dose_unit, new.dose_unit)
        if any(patient.concentrations for patient in patients.values()):
            keep_unit("concentration_unit", old.concentration_unit, new.concentration_unit)
        for field in ("infusion_hours", "interval_days", "cohort_size"):
            if getattr(old, field) != getattr(new, field):
                raise InputError.at(field, "must stay as it is, since the doses on record are read by it")
