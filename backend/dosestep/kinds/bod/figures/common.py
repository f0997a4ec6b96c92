"""What these figures share: the look of each response, the toxicity bound and the recommended level."""

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.bod.result import BodRecommendation
from dosestep.plots import style
from dosestep.plots.labels import number
from dosestep.plots.marks import Outcome
from dosestep.plots.view import Json, TrialView

BodView = TrialView[BodDesign, BodPatient, BodRecommendation]

GOAL = "Optimal dose"
RESPONSES = {
    "neutral": Outcome("Neutral", "square", style.GREY, style.WHITE, -1),
    "success": Outcome("Success", "circle", style.BLUE, style.WHITE),
    "toxicity": Outcome("Toxicity", "triangle-up", style.VERMILION, style.WHITE, 4),
}


def curve_look(outcome: Outcome, levels: int) -> Json:
    marker = {"symbol": outcome.symbol, "size": 8 if levels <= 12 else 4}
    return {"line": {"color": outcome.fill, "width": 2.5}, "marker": marker}


def toxicity_bound(design: BodDesign) -> Json:
    name = f"Toxicity bound {number(100 * design.max_toxicity)}%"
    return style.threshold(name, "y", design.max_toxicity, style.VERMILION)


def recommended_stripe(result: BodRecommendation, axis: str) -> list[Json]:
    if result.dose_level is None:
        return []
    name = GOAL if result.action == "complete" else "Recommended"
    return [
        style.stripe(
            f"{name}: level {style.literal(result.dose_label or str(result.dose_level))}", axis, result.dose_level
        )
    ]
