"""A trial for the MTD, as the server and the commands see it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from dosestep.dosing.contract.amending import keep_unit
from dosestep.dosing.contract.enrolling import Entered
from dosestep.dosing.contract.fitting import PassedStop
from dosestep.dosing.contract.result import Engine, Finding
from dosestep.dosing.engine.compiling import compile_model, compile_side_by_side
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.engine.sampling import seed_from
from dosestep.dosing.level_kind import LevelKind
from dosestep.dosing.rules.verdicts import Decision, stop_among
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import areas_of, as_modelled, describe_areas, modelled_in_stages
from dosestep.kinds.toxicity.exposure.stated_unit import StatedExposure, in_design_unit
from dosestep.kinds.toxicity.follow_up import doubtful_dates, windows
from dosestep.kinds.toxicity.patient import OF_A_DLT, OPTIONAL, Patients, ToxicityPatient
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.warnings.about_design import about_the_design
from dosestep.kinds.toxicity.warnings.about_first_cohort import about_one_early_dlt
from dosestep.kinds.toxicity.warnings.about_patients import about_the_patients
from dosestep.kinds.toxicity.warnings.about_samples import about_the_areas


class ToxicityKind(LevelKind[ToxicityDesign, ToxicityPatient, ToxicityRecommendation]):
    name = "toxicity"
    seen_fields = ("dlt", "followed_until", "dlt_on")
    patient = ToxicityPatient
    also_taken = (*LevelKind.also_taken, StatedExposure)
    optional = OPTIONAL
    result = ToxicityRecommendation

    def updated(self, design: ToxicityDesign, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """Clears the values that the write makes untrue, such as follow-up beyond a DLT, so that it is not refused."""
        if design.exposure_measure == "cmax" and "auc" not in values:
            values = {"auc" if name == "cmax" else name: value for name, value in values.items()}
        if design.exposure_measure == "cmax" and values.get("cmax") is not None:
            raise InputError.at("cmax", "is another name for auc in this trial; send one of them")
        if values.get("not_evaluable") and values.get("dlt") is False:  # No DLT was seen, but that proves nothing.
            values = {**values, "dlt": None}
        merged = super().updated(design, recorded, in_design_unit(design, values))
        outdated = list(OF_A_DLT) if recorded.get("dlt") and merged.get("dlt") in (None, False) else []
        if "auc" in values and values["auc"] is None:
            outdated.append("auc_definition")
        if values.get("dlt_on") and str(values["dlt_on"]) < (recorded.get("followed_until") or ""):
            outdated.append("followed_until")
        if values.get("dlt") is not None or values.get("not_evaluable"):
            outdated.append("possible_dlt")
        if values.get("dlt") is True:
            outdated += ["not_evaluable", "uncounted_dlt"]
        return merged | {field: None for field in outdated if field not in values}

    def check_amendment(self, old: ToxicityDesign, new: ToxicityDesign, patients: Patients) -> None:
        super().check_amendment(old, new, patients)
        new.check_prior_is_kept(old, {self.highest_given(old, patient) for patient in patients.values()})
        if any(patient.auc or patient.cmax or patient.samples for patient in patients.values()):
            if old.exposure_measure == new.exposure_measure:
                keep_unit("auc_unit", old.auc_unit, new.auc_unit)
            elif any(patient.auc or patient.cmax for patient in patients.values()):
                raise InputError.at("exposure_measure", "must stay that of the reported values on record")
            elif old.auc_unit and old.sample_units != new.sample_units:
                raise InputError.at("auc_unit", "must keep the units of the samples on record")

    def recommend(
        self,
        design: ToxicityDesign,
        patients: Patients,
        *,
        engine: Engine = "pymc",
        seed: int | None = None,
        standing_stop: str | None = None,
        carried: dict[str, Any] | None = None,
    ) -> ToxicityRecommendation:
        seed = seed_from(design, patients) if seed is None else seed
        computed = areas_of(design, patients)
        areas = describe_areas(design, patients, computed)
        modelled = as_modelled(design, patients, areas)
        data = design.data_of(modelled.values())
        if engine == "pymc":
            compile_side_by_side(design.pymc_models(), lambda: design.answer(modelled, data, None, "exact", seed))
        result = design.answer(modelled, data, standing_stop, engine, seed)
        result.warnings += about_the_patients(design, data, modelled)
        result.warnings += [*about_the_design(design), *about_the_areas(design, patients, areas, computed)]
        result.warn_early(doubtful_dates.about_doubtful_dates(patients))
        result.areas, result.doubtful_dates = areas, doubtful_dates.open_doubts(patients)
        result.follow_up_weights = data.weights_of(patients) if design.uses_dlts else {}
        result.provisional = any(patient.pending for patient in patients.values())
        result.exposure_measure = design.exposure_measure
        return result

    def outcomes(self, design: ToxicityDesign, patients: Patients) -> TrialData:
        return design.data_of(patients.values())

    def believed(
        self, design: ToxicityDesign, patients: Patients, entered: Mapping[str, Entered]
    ) -> dict[str, ToxicityPatient]:
        dead = {s: p.model_copy(update={"dlt": True, "not_evaluable": None}) for s, p in patients.items() if p.died}
        return doubtful_dates.believed(design, {**patients, **dead}, entered)

    def dosed_on(self, patient: ToxicityPatient) -> date | None:
        return None if patient.doubt and patient.doubt.of_the_dose else patient.dosed_on

    def outcome_due(self, design: ToxicityDesign, patient: ToxicityPatient) -> date | None:
        return windows.window_end(design, patient) if self.dosed_on(patient) else None

    def as_on(self, design: ToxicityDesign, patient: ToxicityPatient, day: date) -> ToxicityPatient | None:
        return windows.as_on(design, patient, day)

    def is_pending(self, design: ToxicityDesign, patient: ToxicityPatient) -> bool:
        return patient.pending

    def is_backfill(self, patient: ToxicityPatient) -> bool:
        return bool(patient.backfill)

    def limits(self, design: ToxicityDesign, patients: Patients, carried: dict[str, Any] | None) -> list[Finding]:
        data = design.data_of(patients.values())
        return [verdict.finding(design) for verdict in without_a_model(design, data)]

    def first_stop(self, design: ToxicityDesign, stages: Iterable[Patients]) -> PassedStop | None:
        for stage, patients in enumerate(modelled_in_stages(design, stages)):
            data = design.data_of(patients.values())
            try:
                decision: Decision | None = decide_at_a_glance(design, data)
            except NotSettledError:
                decision = stop_among(without_a_model(design, data), None)
            if decision and decision.action == "stop":
                return PassedStop(stage, decision.reasons[0])
        return None

    def had_dlt(self, patient: ToxicityPatient) -> bool:
        return bool(patient.dlt)

    def preview(self, design: ToxicityDesign) -> ToxicityRecommendation:
        result = design.before_any_patient()
        result.exposure_measure = design.exposure_measure
        result.warnings += [
            *about_the_design(design),
            *(about_one_early_dlt(design) if result.action != "stop" else ()),
        ]
        return result

    def warm_up(self, design: ToxicityDesign) -> None:
        compile_side_by_side(design.pymc_models(), lambda: self.preview(design))
        self.preview(design)
        for build in design.pymc_models():
            compile_model(build)
