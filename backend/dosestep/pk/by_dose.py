"""The usual summary of exposure by dose."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import stdtrit

CONFIDENCE = 0.9


class Geometric(BaseModel):
    n: int
    mean: float | None
    cv: float | None = Field(description="The geometric coefficient of variation, as a fraction.")


class Proportionality(BaseModel):
    """The slope of log exposure on log dose, which is 1 where they are in proportion."""

    slope: float
    lower: float = Field(description="Of the 90% confidence interval.")
    upper: float
    n: int


def geometric(values: Sequence[float | None]) -> Geometric:
    logs = np.log([value for value in values if value])
    cv = math.sqrt(math.expm1(min(logs.var(ddof=1), 600))) if len(logs) > 1 else None
    return Geometric(n=len(logs), mean=math.exp(logs.mean()) if len(logs) else None, cv=cv)


def proportionality(doses: Sequence[float], values: Sequence[float | None]) -> Proportionality | None:
    """By least squares. It needs two doses and three values."""
    pairs = [(dose, value) for dose, value in zip(doses, values, strict=True) if value]
    if len(pairs) < 3 or len({dose for dose, _ in pairs}) < 2:
        return None
    x, y = (logs - logs.mean() for logs in np.log(pairs).T)
    slope, freedom = x @ y / (x @ x), len(pairs) - 2
    reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(np.square(y - slope * x).sum() / freedom / (x @ x))
    return Proportionality(slope=slope, lower=slope - reach, upper=slope + reach, n=len(pairs))
