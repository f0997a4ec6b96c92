"""The figures of an inhibition trial, in the order in which a page shows them."""

from dosestep.kinds.inhibition.figures import learning, patients, peak
from dosestep.plots.view import Figure, TrialFigures

BY_COHORT = (
    "The last fit while each cohort was the newest, with 95% credible intervals; 0 is the prior. "
    "Cohorts that were entered together share one fit."
)

FIGURES = TrialFigures(
    draw_prior=peak.draw_prior,
    draws_past_results=True,
    named={
        "peak-inhibition": Figure(
            "Peak inhibition by dose",
            "After a single dose in a typical patient, within one interval. "
            "The sequence is rounded and bounded, and it is held while a cohort is open.",
            peak.draw_peak,
        ),
        "doses-by-cohort": Figure("Target doses, cohort by cohort", BY_COHORT, learning.draw_doses_by_cohort),
        "concentrations": Figure(
            "Each patient's concentrations",
            "On a log scale. The line is the patient's own two-compartment fit under the population model.",
            patients.draw_concentrations,
        ),
        "responses": Figure(
            "Each patient's responses",
            "As a share of baseline. The line is at the posterior medians of the patient's own kout and IC50.",
            patients.draw_responses,
        ),
        "posterior": Figure(
            "Prior against posterior",
            "With each posterior median. Where the two curves are alike, the data have said little. "
            "Variation and error are SDs of logarithms.",
            learning.draw_posterior,
        ),
        "parameters-by-cohort": Figure("Parameters, cohort by cohort", BY_COHORT, learning.draw_parameters_by_cohort),
    },
)
