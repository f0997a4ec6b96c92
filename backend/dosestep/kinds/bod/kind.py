"""One recommendation of the biologically optimal dose, with its sampling times."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from dosestep.dosing.checked_fit import CheckedFit
from dosestep.dosing.checks.prior_bounds import piled_at_bounds
from dosestep.dosing.contract.amending import keep_unit
from dosestep.dosing.contract.fitting import PassedStop
from dosestep.dosing.contract.result import Engine, Finding
from dosestep.dosing.engine.compiling import compile_model
from dosestep.dosing.engine.estimates import INTERVAL, Z_95, Estimates
from dosestep.dosing.engine.posterior import as_columns
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.engine.sampling import seed_from
from dosestep.dosing.ladder.design import about_missing_outcomes
from dosestep.dosing.level_kind import LevelKind
from dosestep.dosing.rules.no_skipping import about_those_beyond
from dosestep.dosing.rules.verdicts import Decision, stop_among
from dosestep.errors import InputError
from dosestep.kinds.bod import doubts, responses
from dosestep.kinds.bod.decision import curves, decide, without_a_model
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.bod.result import BodEstimate, BodRecommendation, RateEstimate, SamplingTimes
from dosestep.kinds.bod.sampling_plan import SamplingPlan, plan_sampling

Patients = Mapping[str, BodPatient]


def _sampling_times(plan: SamplingPlan, level: int) -> SamplingTimes | None:
    optimum, schedule = plan.optima[level - 1], plan.schedule(level)
    if optimum is None or schedule is None:
        return None
    return SamplingTimes(
        hours=optimum.hours.tolist(),
        weights=optimum.weights.tolist(),
        variance_peak=optimum.variance_peak,
        schedule_hours=schedule.hours,
        schedule_samples=schedule.samples,
        schedule_efficiency=schedule.efficiency,
    )


def _dose_table(patients: Patients, plan: SamplingPlan, estimates: Estimates) -> list[BodEstimate]:
    design, doses = plan.design, np.array(plan.design.doses)
    counts, draws = responses.Counts.of(len(doses), patients.values()), as_columns(estimates.draws())
    columns: dict[str, Any] = {"neutral": counts.neutral, "successes": counts.success, "toxicities": counts.dlts}
    for curve, prefix in ((responses.p_tox, ""), (responses.p_success, "success_"), (responses.p_neutral, "neutral_")):
        columns[curve.__name__] = curve(doses, estimates.means)
        columns[f"{prefix}lower"], columns[f"{prefix}upper"] = np.quantile(curve(doses, draws), INTERVAL, axis=0)
    columns |= {
        "p_over_bound": (responses.p_tox(doses, draws) > design.max_toxicity).mean(axis=0),
        "utility": columns["p_success"] - design.toxicity_weight * columns["p_tox"],
        "efficiency": plan.efficiency,
        "admissible": (columns["p_tox"] < design.max_toxicity) & (plan.efficiency >= design.min_efficiency),
    }
    return [
        BodEstimate(
            level=level,
            label=design.level_name(level),
            dose=dose,
            patients=sum(patient.dose_level == level for patient in patients.values()),
            sampling=_sampling_times(plan, level),
            **{name: values[level - 1].item() for name, values in columns.items()},
        )
        for level, dose in enumerate(design.doses, 1)
    ]


def _describe(
    patients: Patients, plan: SamplingPlan, result: BodRecommendation, estimates: Estimates, decision: Decision
) -> None:
    result.doses = _dose_table(patients, plan, estimates)
    for name, value in plan.fit.rates._asdict().items():
        reach = math.exp(Z_95 * error) if (error := plan.fit.log_errors.get(name)) else None
        interval = {"lower": reach and value / reach, "upper": reach and value * reach}
        result.pkpd.append(RateEstimate(name=name, value=value, identified=bool(reach), **interval))
        result.parameters[name] = value
    if decision.level:
        result.warnings += doubts.odd_toxicities(plan.design, patients, plan.efficiency, decision.level)
    result.warnings += [v.text for v in decision.verdicts if v.rule == "min_efficiency_dropped"]
    if decision.level and (row := result.doses[decision.level - 1]).p_tox >= plan.design.max_toxicity:
        result.warnings.append(f"The estimated toxicity at level {row.label} is not under the bound.")
    if decision.action == "dose" and decision.level and (times := result.doses[decision.level - 1].sampling):
        result.reasons.append(
            f"Draw samples (h:min from the start of the infusion): {times.describe()}. "
            f"This keeps {times.schedule_efficiency:.1%} of the optimal design's efficiency."
        )
    result.warnings += [*plan.cautions(), *piled_at_bounds(dict(plan.design.priors), estimates.draws())]


class BodKind(LevelKind[BodDesign, BodPatient, BodRecommendation]):
    name = "bod"
    patient = BodPatient
    result = BodRecommendation

    def updated(self, design: BodDesign, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """A toxicity that is reported late is never refused because the patient had been given up."""
        late = {"not_evaluable": None} if values.get("response") == "toxicity" else {}
        return super().updated(design, recorded, {**late, **values})

    def check_amendment(self, old: BodDesign, new: BodDesign, patients: Patients) -> None:
        super().check_amendment(old, new, patients)
        if any(patient.measurements for patient in patients.values()):
            keep_unit("concentration_unit", old.concentration_unit, new.concentration_unit)
            keep_unit("effect_unit", old.effect_unit, new.effect_unit)
            if old.pkpd.infusion_hours != new.pkpd.infusion_hours:
                raise InputError.at("pkpd.infusion_hours", "must stay as it was for the measurements on record")

    def recommend(
        self,
        design: BodDesign,
        patients: Patients,
        *,
        engine: Engine = "pymc",
        seed: int | None = None,
        standing_stop: str | None = None,
        carried: dict[str, Any] | None = None,
    ) -> BodRecommendation:
        counts, plan = self.outcomes(design, patients), plan_sampling(design, patients.values())
        result = CheckedFit(
            design=design,
            outcomes=counts,
            result=BodRecommendation,
            named=lambda _level: design.goal,
            exact=partial(responses.exact, design, counts),
            sample=partial(responses.sample, design, counts),
            curves=curves(design),
            decide=lambda estimates: decide(design, counts, estimates, plan.efficiency, standing_stop),
            without_a_model=without_a_model(design, counts, standing_stop),
            contradictions=lambda estimates, _decision: doubts.contradictions(design, patients, estimates),
            describe=partial(_describe, patients, plan),
        ).recommend(engine, seed_from(design, patients) if seed is None else seed)
        result.warnings += [
            *about_missing_outcomes("response", patients),
            *about_those_beyond(design, counts, list(patients)),
        ]
        result.provisional = any(patient.pending for patient in patients.values())
        return result

    def outcomes(self, design: BodDesign, patients: Patients) -> responses.Counts:
        return responses.Counts.of(len(design.doses), patients.values())

    def is_pending(self, design: BodDesign, patient: BodPatient) -> bool:
        return patient.pending

    def limits(self, design: BodDesign, patients: Patients, carried: dict[str, Any] | None) -> list[Finding]:
        return [verdict.finding(design) for verdict in without_a_model(design, self.outcomes(design, patients))]

    def first_stop(self, design: BodDesign, stages: Iterable[Patients]) -> PassedStop | None:
        for stage, patients in enumerate(stages):
            counts = self.outcomes(design, patients)
            # Efficiencies are slow, and bear on a stop only through the dose that a complete trial chooses.
            complete = design.max_patients and counts.known.sum() >= design.max_patients
            efficiency = plan_sampling(design, patients.values()).efficiency if complete else np.ones(counts.levels)
            try:
                decision: Decision | None = decide(
                    design, counts, Estimates(responses.exact(design, counts)), efficiency
                )
            except NotSettledError:
                decision = stop_among(without_a_model(design, counts), None)
            if decision and decision.action == "stop":
                return PassedStop(stage, decision.reasons[0])
        return None

    def had_dlt(self, patient: BodPatient) -> bool:
        return patient.response == "toxicity"

    def preview(self, design: BodDesign) -> BodRecommendation:
        result = self.recommend(design, {}, engine="exact")
        if result.status != "ready":
            raise InputError.at("priors", result.reasons[0])
        result.warnings = [warning for warning in result.warnings if not warning.startswith("No measurement")]
        return result

    def warm_up(self, design: BodDesign) -> None:
        self.recommend(design, {}, engine="exact")
        compile_model(responses.continuation_ratio_model)
