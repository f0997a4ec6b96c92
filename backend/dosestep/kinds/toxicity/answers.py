"""A decision with its tables and warnings, from a model or from a table."""

from functools import partial

from dosestep.dosing.checked import CheckedFit
from dosestep.dosing.estimates import Estimates
from dosestep.dosing.level_cautions import about_the_level
from dosestep.dosing.sampling import library_versions
from dosestep.dosing.verdicts import Decision, decided
from dosestep.kinds.toxicity import cautions, doubts, summary
from dosestep.kinds.toxicity.areas import Patients
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.decision import decide, mtd_reached, open_for_backfill
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.model_design import ModelDesign
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules import without_a_model
from dosestep.kinds.toxicity.tables.design import TableDesign
from dosestep.kinds.toxicity.tables.rates import rates_by_dose


def _named(design: ToxicityDesign, data: TrialData, level: int) -> str:
    if mtd_reached(data, level):
        return design.goal
    return "highest dose tried" if level == data.highest_tried() else "dose selected"


def _add_what_follows(result: ToxicityRecommendation, design: ToxicityDesign, data: TrialData) -> None:
    if (level := result.dose_level) and result.action == "complete":
        result.mtd_reached = mtd_reached(data, level)
        result.warnings += cautions.about_the_mtd(design, data, level)
    elif level:
        result.backfill_levels = open_for_backfill(design, data, level)


def by_table(design: TableDesign, data: TrialData, standing_stop: str | None) -> ToxicityRecommendation:
    decision = design.decide(data, without_a_model(design, data, standing_stop))
    result = decided(design, ToxicityRecommendation, decision, partial(_named, design, data))
    result.doses, result.estimate = rates_by_dose(design, data), "isotonic"
    result.p_stop = result.doses[0].p_over_target
    result.engine, result.versions = "exact", library_versions()
    _add_what_follows(result, design, data)
    result.warnings += about_the_level(design, data, decision)
    if decision.level and decision.action == "dose":
        result.warnings += cautions.about_the_cohort(design, data, decision.level)
    return result


def by_model(
    design: ModelDesign, patients: Patients, data: TrialData, standing_stop: str | None
) -> CheckedFit[ToxicityRecommendation]:
    def describe(result: ToxicityRecommendation, estimates: Estimates, decision: Decision) -> None:
        result.doses = [*summary.dose_table(design, data, estimates)]
        result.estimate, result.target_interval = design.estimate, design.toxicity_bands()
        result.exposure = summary.exposure_line(design, estimates)
        result.exposure_toxicity = summary.exposure_toxicity(design, data, estimates)
        summary.add_amounts(result, design, data, estimates)
        if standing_stop is None:
            result.warn_early(doubts.decisive_aucs(design, data, list(patients), decision))
        if level := decision.level:
            result.warnings += doubts.odd_dlts(design, data, list(patients), level)
            if decision.action == "dose":
                result.warnings += cautions.about_the_step(design, data, list(patients), level)
            _add_what_follows(result, design, data)
            if not patients and decision.model_level and decision.model_level < level:
                result.warnings.append(
                    f"The prior alone prefers level {design.level_name(decision.model_level)}, "
                    "below the starting level."
                )
        result.warnings += cautions.about_the_fit(design, data, estimates)

    verdicts = without_a_model(design, data, standing_stop)
    return CheckedFit(
        design=design,
        outcomes=data,
        result=ToxicityRecommendation,
        named=partial(_named, design, data),
        exact=partial(design.exact, data),
        sample=partial(design.sample, data),
        curves=design.curves(),
        decide=lambda estimates: decide(design, data, estimates, verdicts),
        without_a_model=verdicts,
        contradictions=partial(doubts.contradictions, design, data, patients),
        describe=describe,
        estimates=lambda posterior: design.estimates(posterior, data),
        efforts=design.efforts,
    )
