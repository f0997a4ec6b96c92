"""The table by dose of a design without a model."""

import math

from scipy.special import betaincinv

from dosestep.arrays import Array
from dosestep.dosing.engine.estimates import INTERVAL
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.result import DoseEstimate, UntriedDose, counts_by_dose


def exact_interval(dlts: int, patients: int) -> tuple[float, float]:
    """Clopper and Pearson's."""
    lower = betaincinv(dlts, patients - dlts + 1, INTERVAL[0]) if dlts else 0.0
    upper = betaincinv(dlts + 1, patients - dlts, INTERVAL[1]) if dlts < patients else 1.0
    return float(lower), float(upper)


def rates_by_dose(design: ToxicityDesign, data: TrialData, estimates: Array) -> list[DoseEstimate | UntriedDose]:
    """An interval rests on its own level's counts, and is widened if pooling took the estimate out of it."""
    rows: list[DoseEstimate | UntriedDose] = []
    figures = zip(
        counts_by_dose(design, data),
        estimates,
        [data.chance_above(design.target, level) for level in range(1, data.levels + 1)],
        strict=True,
    )
    for counts, rate, chance in figures:
        if math.isnan(rate):
            rows.append(UntriedDose(**dict(counts)))
            continue
        lower, upper = exact_interval(counts.dlts, counts.evaluated)
        bounds = {"lower": min(lower, rate), "upper": max(upper, rate)}
        rows.append(DoseEstimate(**dict(counts), p_tox=rate, p_over_target=chance, density=[], **bounds))
    return rows
