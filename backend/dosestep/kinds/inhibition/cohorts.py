"""Which sequence the next patient gets. It changes between cohorts, never within one."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dosestep.dosing.contract.result import Finding
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.dlts import Cap
from dosestep.kinds.inhibition.fit import Fit, Patients
from dosestep.kinds.inhibition.sequence import fold_limits, given_by_place, nearest_dose, rounded, within

CLOSE_ERRORS = 2.5


class Plan(NamedTuple):
    cohort: int
    doses: list[float]
    close: list[bool]
    reasons: list[str]
    findings: list[Finding]


def _ordinal(place: int) -> str:
    return ("first", "second", "third", "fourth", "fifth", "sixth")[place]


def _fresh(design: InhibitionDesign, cohort: int, patients: Patients, fit: Fit) -> Plan:
    limits, exact = fold_limits(design, patients.values()), fit.exact_doses
    doses, reach = rounded(design, exact, limits), np.exp(CLOSE_ERRORS * fit.log_errors.clip(max=1))
    close = [a != b for a, b in zip(*(rounded(design, e, limits) for e in (exact / reach, exact * reach)), strict=True)]
    reasons, findings = [], []
    for place, (fraction, estimate, dose) in enumerate(zip(design.fractions, exact, doses, strict=True)):
        nearest = nearest_dose(design, estimate)
        if math.isinf(estimate):
            reasons.append(f"No dose reaches {fraction:.0%} inhibition within an interval, so the highest is wanted.")
        else:
            reasons.append(
                f"{fraction:.0%} inhibition needs an estimated {design.name_amount(float(f'{estimate:.3g}'))}; "
                f"the nearest allowed dose is {nearest:.10g}."
            )
        bounds = {
            "max_fold": (limits[place], "from the highest dose followed up at that place"),
            "max_dose": (design.max_dose, "the highest dose allowed"),
        }
        for rule, (bound, meaning) in bounds.items():
            if bound is not None:
                text = f"The {_ordinal(place)} dose may be at most {bound:.4g}, {meaning}."
                findings.append(
                    Finding(rule=rule, applies=nearest > max(bound, dose), value=nearest, threshold=bound, text=text)
                )
                reasons += [text] * findings[-1].applies
        if dose < nearest:
            reasons.append(
                f"Within these bounds, and not above a later one, the {_ordinal(place)} dose is {dose:.10g}."
            )
    return Plan(cohort, doses, close, reasons, findings)


def under_the_cap(design: InhibitionDesign, plan: Plan, cap: Cap | None) -> Plan:
    if cap is None:
        return plan
    doses = within(design, plan.doses, cap.by_place)
    finding = cap.finding.model_copy(update={"applies": doses != plan.doses})
    reasons = [finding.text, f"So {design.name_sequence(plan.doses)} is lowered to {design.name_sequence(doses)}."]
    close = [near and dose == wanted for near, dose, wanted in zip(plan.close, doses, plan.doses, strict=True)]
    return Plan(plan.cohort, doses, close, plan.reasons + reasons * finding.applies, [*plan.findings, finding])


def plan_next(
    design: InhibitionDesign,
    patients: Patients,
    fit: Fit,
    carried: dict[str, Any] | None,
    refit: Callable[[Patients], Fit | None],
) -> Plan | None:
    """`carried` is the last recommendation's cohort and doses. None if a second fit was needed and failed."""
    full, enrolled = divmod(len(patients), design.cohort_size)
    cohort, places = full + 1, len(design.fractions)
    if design.max_patients and len(patients) >= design.max_patients and fit.own_rates:
        return _fresh(design, cohort, patients, fit)

    listed = list(patients.items())
    earlier = dict(listed[: full * design.cohort_size])
    opener = given_by_place(design, listed[-enrolled][1]) if enrolled else {}
    given = {place: nearest_dose(design, amount) for place, amount in opener.items()}

    def held(doses: list[float], reason: str) -> Plan:
        """The bounds hold for a standing sequence too. A committee may also have opened the cohort lower."""
        limits = fold_limits(design, earlier.values()) if earlier else [math.inf] * places
        bounded = within(design, doses, limits)
        allowed = within(design, bounded, [given.get(place, math.inf) for place in range(places)])
        reasons = [reason]
        if bounded != doses:
            reasons.append(f"{design.name_sequence(doses)} is lowered to what max_fold, max_dose and the doses allow.")
        if allowed != bounded:
            reasons.append("It is lowered to what the cohort's first patient was given.")
        return Plan(cohort, allowed, [False] * places, reasons, [])

    if cohort == 1:
        return held(design.first_sequence, "The first cohort gets the design's first sequence.")
    if not enrolled:
        if fit.own_rates:
            return _fresh(design, cohort, patients, fit)
        return held(design.first_sequence, "No response is on record yet, so the first sequence stands.")

    open_cohort = f"Cohort {cohort} has {enrolled} of its {design.cohort_size} patients, so its sequence stands"
    if carried and carried.get("cohort") == cohort and len(carried["doses"]) == places:
        return held(carried["doses"], f"{open_cohort}, as recommended when it opened.")
    # From files, or after an import, nothing says what was recommended then.
    then = design.first_sequence
    if any(place not in given for place in range(places)):
        if (before := refit(earlier)) is None:
            return None
        then = _fresh(design, cohort, earlier, before).doses if before.own_rates else then
    doses = [given.get(place, then[place]) for place in range(places)]
    return held(doses, f"{open_cohort}: as its first patient was dosed, or else as the earlier cohorts give.")
