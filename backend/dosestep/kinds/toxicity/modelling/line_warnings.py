"""Warnings about the fitted line of exposure on dose."""

import math
from collections.abc import Iterator

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.engine.estimates import Estimates
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.least_squares import NU_FLOOR, least_squares
from dosestep.kinds.toxicity.warnings.about_design import ask_for_scales
from dosestep.kinds.toxicity.warnings.about_outliers import TENFOLD


def about_the_line(
    design: ToxicityDesign, estimates: Estimates, x: Array, z: Array, expected: Array | None
) -> Iterator[str]:
    """`x` and `z` are the patients' log doses and log exposures. `expected` is where a prior in fixed units has `z`."""
    sums, many = least_squares(x, z), design.words.many
    if not sums.spread_x:
        yield f"All {many} so far are from one dose level, so the slope of exposure on dose rests on the prior."
    if not estimates.exposure_rises and not sums.spread_x:
        yield (
            f"With {many} from one level only, their distance from what the prior expects in these units leaves the "
            f"fitted exposure not rising with dose, so it cannot rank the doses. {ask_for_scales(design)}"
        )
    elif not estimates.exposure_rises:
        yield (
            f"The fitted exposure does not rise with dose (slope {estimates.means['beta1']:.2f}), "
            "so estimates built on it cannot rank the doses."
        )
    freedom = sums.n - 1 - bool(sums.spread_x)
    if freedom > 0 and sums.residual < freedom * NU_FLOOR**2:
        yield (
            f"The {many} lie exactly on a line, so their SD is held at or above {NU_FLOOR} and the intervals "
            "are too narrow. Check that they are measured values."
        )
    if expected is not None and abs(offset := float(np.median(z - expected))) >= TENFOLD:
        yield (
            f"The {many} are about {math.exp(min(abs(offset), 50)):.3g} times {'higher' if offset > 0 else 'lower'} "
            f"than the prior expects, which can change the dose. Check their unit. {ask_for_scales(design)}"
        )
