"""The figures of a toxicity trial, in the order in which a page shows them."""

from dosestep.kinds.toxicity.figures import curve
from dosestep.kinds.toxicity.figures.allocation import draw_allocation
from dosestep.kinds.toxicity.figures.common import explain_estimate
from dosestep.kinds.toxicity.figures.density import draw_density
from dosestep.kinds.toxicity.figures.exposure import draw_exposure, draw_exposure_toxicity
from dosestep.kinds.toxicity.figures.intervals import draw_intervals, name_bound
from dosestep.kinds.toxicity.figures.profiles import draw_profiles
from dosestep.kinds.toxicity.figures.timeline import draw_timeline, name_the_undated
from dosestep.plots.history import draw_history
from dosestep.plots.view import Figure, TrialFigures

FIGURES = TrialFigures(
    draw_prior=curve.draw_prior,
    draw_samples=draw_profiles,
    leading=(("toxicity",), ("timeline", "allocation")),
    named={
        "toxicity": Figure(
            "Toxicity by dose",
            "The estimate at each level with its 95% interval, "
            "beside the observed DLT rate. Counts are DLTs out of the patients evaluated.",
            curve.draw_toxicity,
            explain_estimate,
        ),
        "intervals": Figure(
            "Underdosing, target and overdosing",
            "The posterior probability that each level's toxicity lies below, within and above the target interval.",
            draw_intervals,
            name_bound,
        ),
        "density": Figure(
            "How certain each estimate is",
            "The posterior density at each level, scaled to its own peak. "
            "The share to the right of the dashed line is the probability that the level exceeds the target.",
            draw_density,
            explain_estimate,
        ),
        "timeline": Figure(
            "Patients through time",
            "Each bar runs from the first dose to the DLT, or to the last day of the window known to be free of one.",
            draw_timeline,
            name_the_undated,
        ),
        "allocation": Figure(
            "Patient by patient",
            "The level that each patient was given, and their outcome.",
            draw_allocation,
        ),
        "profiles": Figure(
            "Concentrations by dose",
            "A line for each patient with samples. Zeros and samples below the limit are left out.",
            lambda view: draw_profiles(view.design, view.patients),
        ),
        "exposure": Figure(
            "Exposure by dose",
            "Each patient's exposure, as the model was given it. Where the model fits exposure, "
            "the line is its median and the band is where 95% of patients lie if that fit is right.",
            draw_exposure,
        ),
        "exposure-toxicity": Figure(
            "Toxicity by exposure",
            "Each patient with both an exposure and an outcome: DLTs at the top, the others at the bottom. "
            "Where the model links the two, its estimated curve is drawn with the 95% credible interval.",
            draw_exposure_toxicity,
        ),
        "history": Figure(
            "The recommendation over time",
            "What was recommended after each entry or correction. Each makes a new, numbered revision of the record.",
            draw_history,
        ),
    },
)
