"""What one level's outcomes say with no model at all."""

from scipy.special import betainc

from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.wording import count

LEAST_OUTCOMES = 3


def chance_from_counts(data: TrialData, level: int, limit: float) -> float:
    """P(toxicity > limit) from one level's outcomes alone, under a Beta(1, 1) prior."""
    dlts, evaluated = data.dlts[level - 1], data.evaluated[level - 1]
    return float(betainc(1 + evaluated - dlts, 1 + dlts, 1 - limit))


def observed(data: TrialData, level: int) -> str:
    return f"{count(data.dlts[level - 1], 'DLT')} in {count(data.evaluated[level - 1], 'patient')} at level {level}"
