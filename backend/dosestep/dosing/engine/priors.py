"""The two families of prior that designs can state."""

import math
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from dosestep.dosing.fields import NotAFlag, Strict

PRIOR_LIMIT = 1e6

Bound = Annotated[float, Field(ge=-PRIOR_LIMIT, le=PRIOR_LIMIT), NotAFlag]


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[1] - bounds[0] < 1e-9:
        raise ValueError("must be [low, high] with low below high")
    return bounds


def _not_negative(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] < 0:
        raise ValueError("must not reach below 0")
    return bounds


Range = Annotated[tuple[Bound, Bound], AfterValidator(_ordered)]
PositiveRange = Annotated[Range, AfterValidator(_not_negative)]


class Normal(Strict):
    mean: Bound = Field(title="Mean")
    sd: Annotated[float, Field(ge=1e-6, le=PRIOR_LIMIT), NotAFlag] = Field(title="SD")


Prior = tuple[float, float] | Normal


def support(prior: Prior, reach: float) -> tuple[float, float]:
    if isinstance(prior, Normal):
        return prior.mean - reach * prior.sd, prior.mean + reach * prior.sd
    return prior


def normal_with_variance(mean: float, variance: float) -> Normal:
    return Normal(mean=mean, sd=math.sqrt(variance))


def uniform(low: float, high: float, meaning: str) -> Any:
    """A design field for a uniform prior."""
    return Field((float(low), float(high)), description=f"{meaning} Uniform between two bounds.")
