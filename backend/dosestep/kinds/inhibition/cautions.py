"""What a committee should know before it trusts the sequence."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dosestep.dosing.wording import listed
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.fit import Fit, Patients
from dosestep.kinds.inhibition.result import InhibitionRecommendation
from dosestep.kinds.inhibition.sequence import given_by_place, nearest_dose

BARELY_NARROWED = 0.2
MOST_SCORE = 3.5
MOST_RESIDUAL = 5.0
# No fraction of baseline gets this high while production is being inhibited.
MOST_FRACTION = 3.0
NOISY_RESIDUAL = 0.5


def implausible_responses(patients: Patients) -> list[str]:
    """Raw values without their baseline would pass for no inhibition at all, and raise the doses."""
    fractions = {subject: patient.fractions_of_baseline()[1] for subject, patient in patients.items()}
    return [subject for subject, values in fractions.items() if len(values) and np.median(values) > MOST_FRACTION]


def about_the_patients(design: InhibitionDesign, patients: Patients) -> Iterator[str]:
    if toxic := [subject for subject, patient in patients.items() if patient.dlt]:
        yield f"A DLT is on record for {listed(toxic)}. It caps the doses, but the estimates ignore toxicity."
    if early := [
        s for s, p in patients.items() if p.responses and p.responses[0].day <= p.doses[0].day and not p.baseline
    ]:
        yield f"Responses before the first dose are not used as a baseline unless entered as one: {listed(early)}."


def about_the_fit(patients: Patients, fit: Fit, result: InhibitionRecommendation) -> Iterator[str]:
    design = fit.design
    if unsampled := [s for s in fit.own_rates if not len(fit.pk[s].residuals)]:
        yield f"No concentration is on record for {listed(unsampled)}, who count with the typical PK."
    odd = [
        subject
        for subject, own in fit.pk.items()
        if np.abs(own.scores).max() > MOST_SCORE or np.abs(own.residuals).max(initial=0) > MOST_RESIDUAL
    ]
    if odd:
        yield f"The concentrations of {listed(odd)} fit the population model badly. Check units, days and doses."
    if enrolled := len(patients) % design.cohort_size:
        # As the cohort opened, or as a DLT has lowered it since.
        planned = [[step.dose for step in result.sequence], (result.carried or {}).get("doses", [])]
        places = {pair for doses in planned for pair in enumerate(doses)}
        given = {s: list(given_by_place(design, p).items()) for s, p in list(patients.items())[-enrolled:]}
        if off := [
            s for s, pairs in given.items() if any(i < len(planned[0]) and (i, d) not in places for i, d in pairs)
        ]:
            yield f"The doses of {listed(off)} differ from their cohort's sequence."
    if not fit.own_rates:
        yield "No response is on record, so the estimates are the prior's."
        return
    if unmoved := [estimate.name for estimate in result.estimates if estimate.narrowing < BARELY_NARROWED]:
        yield f"The data have barely moved {listed(unmoved)} from the prior."
    if result.parameters["residual"] > NOISY_RESIDUAL:
        yield f"Responses scatter widely about the fit (log SD {result.parameters['residual']:.2f}). Check them."
    for step in result.sequence:
        if step.exact_dose is None or step.exact_dose > design.doses[-1]:
            yield f"{step.name} is out of reach: the highest dose gives less than {step.fraction:.0%} inhibition."
        elif step.exact_dose < design.doses[0]:
            yield f"{step.name} is out of reach: the lowest dose gives more than {step.fraction:.0%} inhibition."
        if step.close:
            yield f"This was close: {step.name} is within Monte Carlo error of rounding to another dose."
    for one, other in pairwise(result.sequence):
        if one.dose == other.dose:
            alike = nearest_dose(design, one.exact_dose or np.inf) == nearest_dose(design, other.exact_dose or np.inf)
            how = "round to" if alike else "are held at"
            yield f"{one.name} and {other.name} {how} the same dose, {one.dose:.10g}."
