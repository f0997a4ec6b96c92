"""What a committee should know before it trusts the figures."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from dosestep.arrays import Array
from dosestep.dosing.escalation import about_those_beyond
from dosestep.dosing.estimates import Estimates
from dosestep.dosing.fields import ROUNDING
from dosestep.dosing.level_design import about_missing_outcomes
from dosestep.dosing.prior_bounds import piled_at_bounds
from dosestep.dosing.wording import NAMED_AT_MOST, count, listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.decision import mtd_reached
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.exposure import NU_FLOOR, ExposureDesign, ExposurePriors, LineDesign, least_squares
from dosestep.kinds.toxicity.model_design import ModelDesign
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.protocol_rules import last_cohort
from dosestep.kinds.toxicity.windows import about_the_dates

TENFOLD = math.log(10)
THREEFOLD = math.log(3)
OUTLIER_CHANCE = 0.002
USUAL_MIDDLE_DOSE = 36
MOST_PULL = 0.7
SEVERE_GRADE = 4


def _ask_for_scales(design: ToxicityDesign) -> str:
    """Asks only for what the design leaves out."""
    anticipated = {"the anticipated MTD": (design.anticipated_mtd, design.dose_scale)}
    if design.uses_auc:
        anticipated["the AUC expected at the MTD"] = (design.anticipated_auc, design.auc_scale)
    missing = [name for name, stated in anticipated.items() if stated == (None, 1.0)]
    return (
        f"State {listed(missing)} in the design."
        if missing
        else "The design's anticipated values or scales may be off."
    )


def _about_the_scale(design: ModelDesign) -> Iterator[str]:
    x, defaults = design.log_doses, type(design.priors)()
    of_the_line = ExposurePriors.model_fields if isinstance(design, ExposureDesign) else {}
    tailored = any(prior != getattr(defaults, name) for name, prior in design.priors if name not in of_the_line)
    off_centre = abs((x[0] + x[-1]) / 2 - math.log(USUAL_MIDDLE_DOSE)) > THREEFOLD
    if off_centre and not tailored and design.anticipated_mtd is None:
        yield (
            f"The default priors suit doses near 10 to 100, but the model sees {math.exp(x[0]):.3g} to "
            f"{math.exp(x[-1]):.3g}, which changes the dose. {_ask_for_scales(design)}"
        )


def about_the_design(design: ToxicityDesign) -> Iterator[str]:
    if isinstance(design, ModelDesign) and design.depends_on_scale:
        yield from _about_the_scale(design)
    for level, (dose, above) in enumerate(pairwise(design.doses), 1):
        always, limit = (design.step_limit(dose, after_dlt=seen) for seen in (False, True))
        if limit and above > dose * limit.ratio * ROUNDING:
            when = "" if always and above > dose * always.ratio * ROUNDING else " once a DLT has been seen"
            yield (
                f"Level {design.level_name(level + 1)} is {above / dose:.4g} times level {design.level_name(level)}, "
                f"a step that {'step_limits' if design.step_limits else 'max_step_ratio'} bars{when}."
            )
            return


def about_the_step(design: ToxicityDesign, data: TrialData, subjects: list[str], level: int) -> Iterator[str]:
    rows = last_cohort(design, data)
    if len(toxic := rows[data.dlt[rows] == 1]) and level > data.index[rows].max() + 1:
        names = [f"{subjects[row]} at level {design.level_name(data.index[row] + 1)}" for row in toxic]
        yield (
            f"This escalates from level {design.level_name(data.index[rows].max() + 1)} right after a cohort with a "
            "DLT "
            f"({listed(names)}). The design's hold_after_dlt would prevent that."
        )


def about_the_mtd(design: ToxicityDesign, data: TrialData, level: int) -> Iterator[str]:
    if not mtd_reached(data, level):
        yield f"No DLT was seen at or above level {design.level_name(level)}, so the MTD was not reached."


def about_the_cohort(design: ToxicityDesign, data: TrialData, level: int) -> Iterator[str]:
    """A table is meant to be read after whole cohorts."""
    enrolled = data.index[data.in_turn(data.known | data.pending)] + 1
    if len(enrolled) and level > (last := int(enrolled[-1])):
        others = (enrolled != last).nonzero()[0]
        size, run = design.cohort_size_after(data), len(enrolled) - (others[-1] + 1 if len(others) else 0)
        if run < size:
            yield (
                "This escalates in mid-cohort: "
                f"level {design.level_name(last)} has had {run} of its next {size} patients."
            )


def _about_unmarked_backfill(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    """Of the last patients, where they are below the one before them and no DLT explains the step down."""
    rows = data.in_turn(data.known | data.pending)
    levels = (data.index[rows] + 1).tolist()
    run = next((n for n, level in enumerate(reversed(levels)) if level != levels[-1]), 0)
    if not design.reads_the_last_cohort or not run or (before := levels[-run - 1]) < levels[-1]:
        return
    subjects = list(patients)
    unmarked = [subjects[row] for row in rows[-run:] if patients[subjects[row]].backfill is None]
    if unmarked and not data.dlts[: levels[-1] + 1].any():
        yield (
            f"Given level {design.level_name(levels[-1])} after level {design.level_name(before)}, and not marked as "
            f"backfill: {listed(unmarked)}. The rules take that as a step down. If it is backfill, mark it so."
        )


def _about_the_grades(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    free = {subject: patient.grade for subject, patient in patients.items() if patient.dlt is False}
    ungraded = [subject for subject, grade in free.items() if grade is None]
    if ungraded and design.start_up_until_grade_2 and design.in_titration(data):
        yield f"No grade is on record for {listed(ungraded)}. A grade of 2 or more could end the small cohorts."
    if severe := [
        subject for subject, patient in patients.items() if patient.grade == SEVERE_GRADE and not patient.dlt
    ]:
        yield f"No DLT is on record, despite a drug-related event of grade 4: {listed(severe)}."
    if dead := [subject for subject, patient in patients.items() if patient.died]:
        yield f"A drug-related death counts as a DLT: {listed(dead)}. The committee should review it now."


def about_the_patients(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    yield from about_missing_outcomes("DLT outcome", patients)
    yield from about_the_dates(design, data, patients)
    yield from _about_unmarked_backfill(design, data, patients)
    yield from _about_the_grades(design, data, patients)
    if not design.uses_dlts and data.dlts.any():
        yield f"{design.label}'s model is blind to DLTs, and the record holds {count(data.dlts.sum(), 'DLT')}."
    yield from about_those_beyond(design, data, list(patients))
    if design.uses_auc and patients:
        awaited = {subject: p for subject, p in patients.items() if p.auc is None and not p.samples}
        if not data.measured.any():
            yield "The model has no AUC, so it is not yet informed by exposure."
        elif awaited:
            counted = design.uses_dlts and any(patient.dlt is not None for patient in awaited.values())
            yield f"The AUC is awaited for {listed(list(awaited))}." + " Known DLT outcomes count already." * counted
        yield from _outliers(design, data, list(patients))


def _worst_outlier(x: Array, z: Array) -> tuple[int, float] | None:
    """Each log AUC is held against the line through the others, which it cannot have pulled towards itself."""
    sums = least_squares(x, z)
    residual = z - sums.mean_z - sums.slope * (x - sums.mean_x)
    own_pull = 1 / len(x) + ((x - sums.mean_x) ** 2 / sums.spread_x if sums.spread_x else np.zeros(len(x)))
    # Where the others' line would be a long extrapolation, AUC in proportion to dose is the better guide.
    remote = own_pull > MOST_PULL
    distance = residual / np.where(remote, 1, 1 - own_pull)
    distance[remote] = [z[i] - x[i] - np.median(np.delete(z - x, i)) for i in remote.nonzero()[0]]
    far = np.abs(distance) >= TENFOLD
    if (freedom := len(x) - 2 - bool(sums.spread_x)) >= 2:
        others = (sums.residual - residual * distance).clip(0) / freedom
        rare = residual * distance > stdtrit(freedom, OUTLIER_CHANCE / 2) ** 2 * others
        far |= rare & ~remote & (np.abs(distance) >= THREEFOLD)
    if not far.any():
        return None
    # One wild value drags the line away from its neighbours too; the least proportional is blamed first.
    worst = int(np.where(far, np.abs(z - x - np.median(z - x)), -1).argmax())
    return worst, float(distance[worst])


def outlying_aucs(design: ToxicityDesign, data: TrialData) -> dict[int, str]:
    """By row, how far out each is."""
    rows, found = data.measured.nonzero()[0], dict[int, str]()
    while len(rows) >= 3 and len(found) < NAMED_AT_MOST:
        if not (outlier := _worst_outlier(np.log(design.doses)[data.index[rows]], np.log(data.auc[rows]))):
            break
        worst, distance = outlier
        found[int(rows[worst])] = (
            f"{math.exp(min(abs(distance), 50)):,.1f} times too {'high' if distance > 0 else 'low'}"
        )
        rows = np.delete(rows, worst)
    return found


def _outliers(design: ToxicityDesign, data: TrialData, subjects: list[str]) -> Iterator[str]:
    if names := [f"{subjects[row]} ({fold})" for row, fold in outlying_aucs(design, data).items()]:
        yield f"An AUC lies far from the line through the other patients: {listed(names)}. Check value and unit."


def about_the_fit(design: ModelDesign, data: TrialData, estimates: Estimates) -> Iterator[str]:
    if isinstance(design, LineDesign) and data.measured.any():
        x, z = design.exposures(data)
        sums, priors = least_squares(x, z), design.line
        if not sums.spread_x:
            yield "All AUCs so far are from one dose level, so the slope of exposure on dose rests on the prior."
        if not estimates.exposure_rises and not sums.spread_x:
            yield (
                "With AUCs from one level only, their distance from what the prior expects in these units leaves the "
                f"fitted exposure not rising with dose, so it cannot rank the doses. {_ask_for_scales(design)}"
            )
        elif not estimates.exposure_rises:
            yield (
                f"The fitted exposure does not rise with dose (slope {estimates.means['beta1']:.2f}), "
                "so estimates built on it cannot rank the doses."
            )
        freedom = sums.n - 1 - bool(sums.spread_x)
        if freedom > 0 and sums.residual < freedom * NU_FLOOR**2:
            yield (
                f"The AUCs lie exactly on a line, so their SD is held at or above {NU_FLOOR} and the intervals "
                "are too narrow. Check that they are measured values."
            )
        offset = float(np.median(z - priors.beta0.mean - priors.beta1.mean * x))
        if abs(offset) >= TENFOLD and isinstance(design, ExposureDesign):
            yield (
                f"The AUCs are about {math.exp(min(abs(offset), 50)):.3g} times {'higher' if offset > 0 else 'lower'} "
                f"than the prior expects, which can change the dose. Check their unit. {_ask_for_scales(design)}"
            )
    if estimates.held and estimates.by_mean:
        yield "Until two levels have AUCs, the posterior means hold the line of exposure on dose at its estimate."
    yield from piled_at_bounds(dict(design.priors), estimates.draws())
