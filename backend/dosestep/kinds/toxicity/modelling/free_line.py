"""The priors of an exposure line that needs no unit, which PKSTEP and PKRANK share."""

import math
from typing import Any

from pydantic import Field

from dosestep.dosing.engine.priors import Normal
from dosestep.errors import InputError
from dosestep.kinds.toxicity.exposure.least_squares import NU_FLOOR
from dosestep.kinds.toxicity.modelling.exposure_line import LinePriors

FLAT = Normal(mean=0, sd=1e5)
MOST_NU = 30.0


def beta1_field() -> Any:
    return Field(
        Normal(mean=1, sd=0.25), title="How exposure rises with dose (beta1)", description="1 is in proportion."
    )


def log_nu_field() -> Any:
    return Field(
        Normal(mean=math.log(0.5), sd=0.5),
        title="How much exposure varies at one dose (log_nu)",
        description="The log of the SD of log AUC.",
    )


def free_line(beta1: Normal, log_nu: Normal) -> LinePriors:
    return LinePriors(FLAT, beta1, (NU_FLOOR, MOST_NU), log_nu)


def check_mean(name: str, prior: Normal, bounds: tuple[float, float]) -> None:
    if not bounds[0] < prior.mean < bounds[1]:
        raise InputError.at(f"priors.{name}.mean", f"must lie between {bounds[0]:.2g} and {bounds[1]:.2g}")
