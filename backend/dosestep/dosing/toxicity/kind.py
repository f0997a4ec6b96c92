"""One recommendation for a toxicity trial: fit twice, compare, decide, explain."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from dosestep.dosing.checked import CheckedFit
from dosestep.dosing.contract import Engine, TrialKind, keep_unit
from dosestep.dosing.estimates import Estimates
from dosestep.dosing.level_design import read_level_patient
from dosestep.dosing.posterior import Exact
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.sampling import compile_model, seed_from
from dosestep.dosing.toxicity import cautions, summary
from dosestep.dosing.toxicity.areas import about_the_areas, as_modelled, describe_areas
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.decision import decide, stop_without_a_model
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.exposure import ExposureDesign
from dosestep.dosing.toxicity.patient import ToxicityPatient
from dosestep.dosing.toxicity.result import ToxicityRecommendation
from dosestep.dosing.verdicts import Decision
from dosestep.dosing.wording import percent
from dosestep.errors import InputError

Patients = Mapping[str, ToxicityPatient]


def _fit(
    design: ToxicityDesign, patients: Patients, data: TrialData, standing_stop: str | None
) -> CheckedFit[ToxicityRecommendation]:
    def describe(result: ToxicityRecommendation, estimates: Estimates, decision: Decision) -> None:
        result.doses = summary.dose_table(design, data, patients, estimates)
        result.estimate, result.target_interval = design.estimate, design.toxicity_bands()
        result.exposure = summary.exposure_line(design, estimates)
        result.exposure_toxicity = summary.exposure_toxicity(design, data, estimates)
        result.warnings += cautions.about_the_fit(design, data, estimates)
        if decision.action == "dose" and decision.level:
            result.warnings += cautions.about_the_step(design, data, decision.level)
        if decision.action == "complete" and decision.level:
            result.warnings += cautions.about_the_mtd(data, decision.level)
        if not patients and decision.level and decision.model_level and decision.model_level < decision.level:
            result.warnings.append(f"The prior alone prefers level {decision.model_level}, below the starting level.")

    return CheckedFit(
        design=design,
        result=ToxicityRecommendation,
        goal="MTD",
        exact=partial(design.exact, data),
        sample=partial(design.sample, data),
        curves=design.curves(),
        decide=lambda estimates: decide(design, data, estimates, standing_stop),
        stop_without_a_model=partial(stop_without_a_model, design, data, standing_stop),
        describe=describe,
        estimates=lambda posterior: design.estimates(posterior, data),
    )


class ToxicityKind(TrialKind[ToxicityDesign, ToxicityPatient, ToxicityRecommendation]):
    name = "toxicity"
    patient = ToxicityPatient
    result = ToxicityRecommendation

    def read_patient(self, design: ToxicityDesign, values: Mapping[str, Any]) -> ToxicityPatient:
        return read_level_patient(ToxicityPatient, design, values)

    def check_amendment(self, old: ToxicityDesign, new: ToxicityDesign, patients: Patients) -> None:
        super().check_amendment(old, new, patients)
        if any(patient.auc is not None or patient.samples for patient in patients.values()):
            keep_unit("auc_unit", old.auc_unit, new.auc_unit)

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
        areas = describe_areas(design, patients)
        of_the_areas = list(about_the_areas(design, patients, areas))
        patients = as_modelled(design, patients, areas)
        data = TrialData.of(len(design.doses), patients.values())
        result = _fit(design, patients, data, standing_stop).recommend(engine, seed)
        result.warnings += [
            *cautions.about_the_patients(design, data, patients),
            *cautions.about_the_design(design),
        ]
        result.warnings += of_the_areas
        result.areas = areas
        result.provisional = any(patient.pending for patient in patients.values())
        return result

    def preview(self, design: ToxicityDesign) -> ToxicityRecommendation:
        data = TrialData.of(len(design.doses), [])
        try:
            prior = design.exact(data)
        except NotSettledError as error:
            raise InputError.at("priors", str(error)) from None
        shown, notes = prior, []
        if isinstance(design, ExposureDesign):
            # The line's vague prior would fill the whole band and hide what the toxicity priors say.
            line = {name: prior.means[name] for name in ("beta0", "beta1")}
            shown = Exact(
                prior.means,
                lambda u: prior.transform(u) | {n: np.full(u.shape[1], v) for n, v in line.items()},
            )
            notes = ["The band takes exposure to be as anticipated."]
        result = _fit(design, {}, data, None).described(design.estimates(shown, data))
        if (lowest := result.doses[0].p_tox) > design.target:
            result.warnings.append(
                f"The prior's estimate is above the target at every level, from {percent(lowest)} at level 1. "
                "Keep start-up on, or state priors that reflect what you expect."
            )
        if result.action == "stop":
            result.warnings += ["On its prior alone this design stops before the first patient.", *result.reasons]
        result.reasons += notes
        result.warnings += cautions.about_the_design(design)
        result.engine = "exact"
        return result

    def warm_up(self, design: ToxicityDesign) -> None:
        self.preview(design)
        for build in design.pymc_models():
            compile_model(build)
