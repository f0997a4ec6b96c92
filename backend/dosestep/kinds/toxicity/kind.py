"""A trial for the MTD, as the server and the commands see it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, cast

from dosestep.dosing.compiling import compile_model
from dosestep.dosing.contract import Engine, Entered, Finding, PassedStop, keep_unit
from dosestep.dosing.level_kind import LevelKind
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.sampling import seed_from
from dosestep.dosing.verdicts import Decision, stop_among
from dosestep.dosing.wording import listed, percent
from dosestep.errors import InputError
from dosestep.kinds.toxicity import cautions, doubtful_dates, windows
from dosestep.kinds.toxicity.answers import by_model, by_table
from dosestep.kinds.toxicity.area_cautions import about_the_areas
from dosestep.kinds.toxicity.areas import Patients, areas_of, as_modelled, describe_areas, modelled_in_stages
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.exposure import ExposureDesign
from dosestep.kinds.toxicity.first_cohort import about_one_early_dlt
from dosestep.kinds.toxicity.glance import decide_at_a_glance
from dosestep.kinds.toxicity.model_design import ModelDesign
from dosestep.kinds.toxicity.patient import OF_A_DLT, ToxicityPatient
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules import without_a_model
from dosestep.kinds.toxicity.stated_unit import in_design_unit
from dosestep.kinds.toxicity.tables.design import TableDesign


def _worded(design: ToxicityDesign, result: ToxicityRecommendation, patients: Patients) -> ToxicityRecommendation:
    result.exposure_measure = design.exposure_measure
    for texts in (result.reasons, result.warnings):
        texts[:] = [design.worded(text, patients) for text in texts]
    for finding in result.rules:
        finding.text = design.worded(finding.text)
    return result


class ToxicityKind(LevelKind[ToxicityDesign, ToxicityPatient, ToxicityRecommendation]):
    name = "toxicity"
    seen_fields = ("dlt", "followed_until", "dlt_on")
    patient = ToxicityPatient
    result = ToxicityRecommendation

    def updated(self, design: ToxicityDesign, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """What a write outdates goes with it, so that a DLT which is reported late is never refused for that."""
        if design.exposure_measure == "cmax" and "auc" not in values:
            values = {"auc" if name == "cmax" else name: value for name, value in values.items()}
        merged = super().updated(design, recorded, in_design_unit(design, values))
        outdated = list(OF_A_DLT) if recorded.get("dlt") and merged.get("dlt") in (None, False) else []
        if "auc" in values and values["auc"] is None:
            outdated.append("auc_definition")
        if values.get("dlt_on") and str(values["dlt_on"]) < (recorded.get("followed_until") or ""):
            outdated.append("followed_until")
        if values.get("dlt") is True:
            outdated.append("not_evaluable")
        return merged | {field: None for field in outdated if field not in values}

    def check_amendment(self, old: ToxicityDesign, new: ToxicityDesign, patients: Patients) -> None:
        super().check_amendment(old, new, patients)
        new.check_prior_is_kept(old, {self.highest_given(old, patient) for patient in patients.values()})
        if any(patient.auc is not None or patient.samples for patient in patients.values()):
            if old.exposure_measure == new.exposure_measure:
                keep_unit("auc_unit", old.auc_unit, new.auc_unit)
            elif any(patient.auc is not None for patient in patients.values()):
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
        entered = patients
        computed = areas_of(design, patients)
        areas = describe_areas(design, patients, computed)
        of_the_areas = list(about_the_areas(design, patients, areas, computed))
        patients = as_modelled(design, patients, areas)
        data = design.data_of(patients.values())
        if isinstance(design, ModelDesign):
            seed = seed_from(design, entered) if seed is None else seed
            result = by_model(design, patients, data, standing_stop).recommend(engine, seed)
        else:
            result = by_table(cast(TableDesign, design), data, standing_stop)
        result.warnings += [
            *cautions.about_the_patients(design, data, patients),
            *cautions.about_the_design(design),
        ]
        result.warnings += of_the_areas
        result.warn_early(doubtful_dates.about_doubtful_dates(patients))
        result.areas, result.doubtful_dates = areas, doubtful_dates.open_doubts(patients)
        if data.weight is not None and design.uses_dlts:
            result.follow_up_weights = {s: w for s, w in zip(patients, data.weight.tolist(), strict=True) if w}
        if design.needs_sampler and result.doses and (weights := result.follow_up_weights):
            shares = [
                f"{subject} ({percent(weight)})" if weight < 1 else subject for subject, weight in weights.items()
            ]
            result.reasons.append(f"The model counts the follow-up so far of {listed(shares)}.")
        result.provisional = any(patient.pending for patient in patients.values())
        return _worded(design, result, patients)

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
                return PassedStop(stage, design.worded(decision.reasons[0]))
        return None

    def had_dlt(self, patient: ToxicityPatient) -> bool:
        return bool(patient.dlt)

    def preview(self, design: ToxicityDesign) -> ToxicityRecommendation:
        result = self._prior(design)
        if result.action != "stop":
            result.warnings += about_one_early_dlt(design)
        return result

    def _prior(self, design: ToxicityDesign) -> ToxicityRecommendation:
        if not isinstance(design, ModelDesign):
            return self.recommend(design, {})
        data = design.data_of([])
        try:
            prior = design.exact(data)
        except NotSettledError as error:
            raise InputError.at("priors", str(error)) from None
        shown, notes = prior, []
        if isinstance(design, ExposureDesign):
            # The line's vague prior would fill the whole band and hide what the toxicity priors say.
            shown = prior.holding(("beta0", "beta1"))
            notes = ["The band takes exposure to be as anticipated."]
        result = by_model(design, {}, data, None).described(design.estimates(shown, data))
        if (lowest := result.estimated[0].p_tox) > design.target:
            result.warnings.append(
                f"The prior's estimate is above the target at every level, from {percent(lowest)} "
                f"at level {design.level_name(1)}. "
                "Keep start-up on, or state priors that reflect what you expect."
            )
        if result.action == "stop":
            result.warnings += ["On its prior alone this design stops before the first patient.", *result.reasons]
        result.reasons += [*notes, *map(design.worded, design.priors_in_words())]
        result.warnings += cautions.about_the_design(design)
        result.engine = "exact"
        return _worded(design, result, {})

    def warm_up(self, design: ToxicityDesign) -> None:
        self.preview(design)
        for build in design.pymc_models() if isinstance(design, ModelDesign) else ():
            compile_model(build)
