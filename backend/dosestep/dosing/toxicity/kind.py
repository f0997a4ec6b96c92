"""One recommendation for a toxicity trial: fit twice, compare, decide, explain."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from dosestep.dosing.agreement import compare
from dosestep.dosing.contract import Engine, Finding, TrialKind, keep_unit
from dosestep.dosing.posterior import Exact
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.sampling import compile_model, library_versions, sample_until_trusted, seed_from
from dosestep.dosing.toxicity import cautions, summary
from dosestep.dosing.toxicity.areas import about_the_areas, as_modelled, describe_areas
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.decision import Decision, decide, stop_without_a_model
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.estimates import Estimates
from dosestep.dosing.toxicity.exposure import ExposureDesign
from dosestep.dosing.toxicity.patient import ToxicityPatient
from dosestep.dosing.toxicity.result import ToxicityRecommendation
from dosestep.errors import InputError, validated

Patients = Mapping[str, ToxicityPatient]
NO_DOSE = "No dose: the fit could not be trusted"


def headline(design: ToxicityDesign, action: str, level: int | None) -> str:
    if level is None:
        return "Stop the trial"
    lead = "Trial complete: the MTD is" if action == "complete" else "Next dose:"
    return f"{lead} {design.name_dose(level)}"


def _decided(design: ToxicityDesign, decision: Decision) -> ToxicityRecommendation:
    return ToxicityRecommendation(
        status="ready",
        action=decision.action,
        dose_level=decision.level,
        dose=design.doses[decision.level - 1] if decision.level else None,
        headline=headline(design, *decision.outcome),
        model_level=decision.model_level,
        reasons=decision.reasons,
        rules=[
            Finding(rule=v.rule, applies=v in decision.binding, value=v.value, threshold=v.threshold, text=v.text)
            for v in decision.verdicts
        ],
    )


def _described(
    design: ToxicityDesign, patients: Patients, data: TrialData, estimates: Estimates, decision: Decision
) -> ToxicityRecommendation:
    result = _decided(design, decision)
    result.parameters = dict(sorted(estimates.means.items()))
    result.p_stop = max(v.value or 0.0 for v in decision.verdicts if v.rule == "stop_probability")
    result.doses = summary.dose_table(design, data, patients, estimates)
    result.exposure = summary.exposure_line(design, estimates)
    result.exposure_toxicity = summary.exposure_toxicity(design, data, estimates)
    result.warnings = list(cautions.about_the_fit(design, data, estimates))
    if decision.action == "complete" and decision.level:
        result.warnings += cautions.about_the_mtd(data, decision.level)
    if not patients and decision.level and decision.model_level and decision.model_level < decision.level:
        result.warnings.append(f"The prior alone prefers level {decision.model_level}, below the starting level.")
    return result


def _checked_by_pymc(
    design: ToxicityDesign,
    patients: Patients,
    data: TrialData,
    exact: Exact,
    seed: int,
    standing_stop: str | None,
) -> ToxicityRecommendation:
    """The exact figures always settle the dose, so that it never depends on the seed."""
    check = partial(compare, [curve.at for curve in design.curves()], exact)
    sampled, runs = sample_until_trusted(seed, partial(design.sample, data), check)
    exact_estimates = Estimates(exact)
    settled = decide(design, data, exact_estimates, standing_stop)
    if sampled is None and settled.action != "stop":
        result = ToxicityRecommendation(status="failed", headline=NO_DOSE, reasons=runs[-1].problems)
    elif sampled is None:
        result = _described(design, patients, data, exact_estimates, settled)
        result.warnings.insert(0, "PyMC's fit could not be trusted. The stop and its figures are the exact ones.")
    elif (own := decide(design, data, Estimates(sampled), standing_stop)).outcome == settled.outcome:
        # PyMC's estimates. Its tails have passed the check, but would move by up to 0.03 from seed to seed.
        estimates = Estimates(Exact(sampled.means, exact.transform))
        result = _described(design, patients, data, estimates, decide(design, data, estimates, standing_stop))
    else:
        result = _described(design, patients, data, exact_estimates, settled)
        result.close = True
        other = "a stop" if own.level is None else f"level {own.level}"
        result.warnings.insert(
            0,
            f"This was close: within Monte Carlo error, PyMC's figures point to {other}. "
            "The exact computation settled it, and its figures are shown.",
        )
    result.runs, result.seed = runs, seed
    return result


class ToxicityKind(TrialKind[ToxicityDesign, ToxicityPatient, ToxicityRecommendation]):
    name = "toxicity"
    patient = ToxicityPatient
    result = ToxicityRecommendation

    def read_patient(self, design: ToxicityDesign, values: Mapping[str, Any]) -> ToxicityPatient:
        patient = validated(ToxicityPatient, values)
        if patient.dose_level > len(design.doses):
            raise InputError.at("dose_level", f"must be a level from 1 to {len(design.doses)}")
        return patient

    def is_observed(self, patient: ToxicityPatient) -> bool:
        return patient.auc is not None or patient.dlt is not None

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
    ) -> ToxicityRecommendation:
        seed = seed_from(design, patients) if seed is None else seed
        areas = describe_areas(design, patients)
        of_the_areas = list(about_the_areas(design, patients, areas))
        patients = as_modelled(design, patients, areas)
        data = TrialData.of(len(design.doses), patients.values())
        try:
            exact = design.exact(data)
        except NotSettledError as error:
            stop = stop_without_a_model(design, data, standing_stop)
            result = _decided(design, stop) if stop else ToxicityRecommendation(status="failed", headline=NO_DOSE)
            (result.warnings if stop else result.reasons).append(f"{str(error).capitalize()}.")
        else:
            if engine == "exact":
                estimates = Estimates(exact)
                result = _described(design, patients, data, estimates, decide(design, data, estimates, standing_stop))
            else:
                result = _checked_by_pymc(design, patients, data, exact, seed, standing_stop)
        result.warnings += [
            *cautions.about_the_patients(design, data, patients),
            *cautions.about_the_design(design),
        ]
        result.warnings += of_the_areas
        result.areas = areas
        result.provisional = any(patient.pending for patient in patients.values())
        result.engine, result.versions = engine, library_versions()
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
        estimates = Estimates(shown)
        result = _described(design, {}, data, estimates, decide(design, data, Estimates(prior)))
        result.reasons += notes
        result.warnings += cautions.about_the_design(design)
        result.engine = "exact"
        return result

    def warm_up(self, design: ToxicityDesign) -> None:
        self.preview(design)
        for build in design.pymc_models():
            compile_model(build)
