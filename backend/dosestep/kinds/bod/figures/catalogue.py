"""The figures of a trial for the biologically optimal dose, in the order in which a page shows them."""

from functools import partial

from dosestep.kinds.bod.figures.allocation import draw_allocation
from dosestep.kinds.bod.figures.common import GOAL
from dosestep.kinds.bod.figures.courses import draw_course, draw_times
from dosestep.kinds.bod.figures.doses import draw_efficiency, draw_prior, draw_responses
from dosestep.plots.history import draw_history
from dosestep.plots.view import Figure, TrialFigures

COURSE = (
    "Marks are measurements. Lines are the model's, with the design's value for any parameter not yet identified. "
    "The thick line is the recommended level."
)

FIGURES = TrialFigures(
    draw_prior=draw_prior,
    named={
        "responses": Figure(
            "Responses by dose",
            "The probability of each response with its 95% credible interval. Open marks are the observed shares.",
            draw_responses,
        ),
        "efficiency": Figure(
            "Efficiency and toxicity against their bounds",
            "Efficiency compares what each dose would teach of the PK/PD parameters with the most informative dose. "
            "A bar along the axis marks the levels that meet both bounds, if any do.",
            draw_efficiency,
        ),
        "concentration": Figure("Concentration over time", COURSE, partial(draw_course, "concentration")),
        "effect": Figure("Effect over time", COURSE, partial(draw_course, "effect")),
        "sampling-times": Figure(
            "Sampling times and weights by dose",
            "A circle's area is the share of the samples that the D-optimal design takes at that time.",
            draw_times,
        ),
        "allocation": Figure(
            "Patient by patient", "The level that each patient was given, and their response.", draw_allocation
        ),
        "history": Figure(
            "The recommendation over time",
            "What was recommended after each entry or correction. Each makes a new, numbered revision of the record.",
            partial(draw_history, goal=GOAL),
        ),
    },
)
