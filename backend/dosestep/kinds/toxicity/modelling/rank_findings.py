"""What PKRANK says beside the dose: whether exposure matters, and an MTD beyond the ladder."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.wording import listed, percent
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.model import ToxicityModel
from dosestep.kinds.toxicity.modelling.rank_grid import ABOVE, BELOW
from dosestep.kinds.toxicity.modelling.rank_kernels import LEAST_AUCS
from dosestep.kinds.toxicity.modelling.rank_posterior import RankExact, RankTerms
from dosestep.kinds.toxicity.modelling.ranks import RankCurve
from dosestep.kinds.toxicity.warnings.about_outliers import outlying_aucs

LIKELY_BEYOND = 0.75
LONG_STEP = 3.5  # Half-log ladders stay below it.


def why_no_auc_counts(design: ToxicityModel) -> str:
    return (
        f"The estimates rest on doses and DLTs alone. A patient's own {design.words.one} counts once they have an "
        f"outcome, and {LEAST_AUCS} or more {design.words.many} scatter about the line of exposure on dose."
    )


def about_own_exposure(
    design: ToxicityModel, data: TrialData, subjects: list[str], terms: RankTerms, before: float, chance: float
) -> str:
    one = design.words.one
    text = (
        f"The chance that a patient's own {one} matters to their risk, beyond their dose, is {percent(chance)}; "
        f"before any data it was {percent(before)}."
    )
    if len(set(terms.sign[~np.isnan(terms.score)].tolist())) < 2:
        return f"{text} That says little until patients with and without a DLT have {design.words.a}."
    if rows := list(outlying_aucs(design, data)):
        auc = data.auc.copy()
        auc[rows] = np.nan
        with suppress(NotSettledError):
            other = design.exact(replace(data, auc=auc)).means["exposure_matters"]
            text += f" Without the outlying {one} of {listed([subjects[row] for row in rows])} it is {percent(other)}."
    return text


def beyond_the_ladder(design: ToxicityModel, exact: RankExact) -> Iterator[str]:
    """The prior ends a step beyond the ladder, which holds the estimate at that end near the target."""
    for column, side, level, truth in ((BELOW, "below", 1, "higher"), (ABOVE, "above", len(design.doses), "lower")):
        if (chance := exact.overall.item(column)) >= LIKELY_BEYOND:
            yield (
                f"The MTD probably lies {side} every dose ({percent(chance)}). The model cannot tell how far, so the "
                f"risk at level {design.level_name(level)} may be {truth} than its estimate and interval show."
            )


def about_an_added_dose(design: ToxicityModel, curve: RankCurve, level: int | None) -> Iterator[str]:
    rank = curve.ranks[level - 1] if level else None
    if rank is not None and (curve.ranks[-1] > curve.high <= rank or curve.ranks[0] < curve.low >= rank):
        yield (
            f"Level {design.level_name(level or 1)} lies at or beyond the end of the ladder that the prior was set on. "
            "Estimates out there follow the counts slowly, so weigh the counts too."
        )


def about_a_long_step(design: ToxicityModel, data: TrialData, level: int | None) -> Iterator[str]:
    """The curve knows only the order of the doses."""
    if not level or not 0 < (tried := data.highest_tried()) < level:
        return
    step, earlier = design.doses[level - 1] / design.doses[tried - 1], pairwise(design.doses[:tried])
    if step > max([LONG_STEP, *(2 * above / below for below, above in earlier)]):
        yield (
            f"Level {design.level_name(level)} is {step:.3g} times the highest dose so far. The model takes that for a "
            "step like any other, so the risk there may be far higher than its estimate."
        )
