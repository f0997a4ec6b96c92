"""The figures of each kind of trial, in the order in which a page shows them."""

from collections.abc import Callable
from typing import Any

from dosestep.dosing.contract import Design, Recommendation
from dosestep.plots.bod import doses
from dosestep.plots.bod.catalogue import BOD_FIGURES
from dosestep.plots.history import draw_history
from dosestep.plots.inhibition import peak
from dosestep.plots.inhibition.figures import INHIBITION_FIGURES
from dosestep.plots.toxicity import curve
from dosestep.plots.toxicity.allocation import draw_allocation
from dosestep.plots.toxicity.common import explain_estimate
from dosestep.plots.toxicity.density import draw_density
from dosestep.plots.toxicity.exposure import draw_exposure, draw_exposure_toxicity
from dosestep.plots.toxicity.intervals import draw_intervals, name_bound
from dosestep.plots.toxicity.profiles import draw_profiles
from dosestep.plots.view import AnyView, Figure, Json

FIGURES: dict[str, dict[str, Figure]] = {
    "bod": BOD_FIGURES,
    "toxicity": {
        "toxicity": Figure(
            "Toxicity by dose",
            "The model's estimate at each level with its 95% credible interval, "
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
        "allocation": Figure(
            "Patient by patient",
            "The level that each patient was given, and their outcome.",
            draw_allocation,
        ),
        "profiles": Figure(
            "Concentrations by dose",
            "A line for each patient with samples. Zeros and samples below the limit are left out.",
            draw_profiles,
        ),
        "exposure": Figure(
            "Exposure by dose",
            "Each patient with an AUC, as the model was given it. Where the model fits exposure, "
            "the line is its median and the band is where 95% of patients lie if that fit is right.",
            draw_exposure,
        ),
        "exposure-toxicity": Figure(
            "Toxicity by exposure",
            "Each patient with both an AUC and an outcome: DLTs at the top, the others at the bottom. "
            "Where the model links the two, its plug-in curve is drawn with the 95% credible interval.",
            draw_exposure_toxicity,
        ),
        "history": Figure(
            "The recommendation over time",
            "What was recommended after each entry, correction or withdrawal.",
            draw_history,
        ),
    },
    "inhibition": INHIBITION_FIGURES,
}

PRIOR_FIGURES: dict[str, Callable[[Any, Any], Json]] = {
    "toxicity": curve.draw_prior,
    "inhibition": peak.draw_prior,
    "bod": doses.draw_prior,
}

# Kinds whose history holds whole results, which are slow to read.
DRAW_PAST_RESULTS = {"inhibition"}


def draw_all(view: AnyView) -> list[Json]:
    """Every figure that applies to the trial as it stands."""
    return [
        {"name": name, "title": figure.title, "caption": figure.caption_of(view), "figure": drawn}
        for name, figure in FIGURES[view.design.kind].items()
        if (drawn := figure.draw(view)) is not None
    ]


def draw_prior(design: Design, result: Recommendation) -> Json:
    """What the design believes before the first patient; `result` is its kind's `preview`."""
    return PRIOR_FIGURES[design.kind](design, result)
