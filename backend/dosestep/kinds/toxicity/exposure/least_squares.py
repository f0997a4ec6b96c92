"""The plain regression of log exposure on log dose."""

from typing import Any, NamedTuple

import numpy as np

from dosestep.arrays import Array


class Sums(NamedTuple):
    """The sums from which the line of log exposure on log dose is fitted."""

    n: Any
    mean_x: Any
    mean_z: Any
    spread_x: Any
    slope: Any
    residual: Any


def least_squares(x: Array, z: Array) -> Sums:
    if not len(x):
        return Sums(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    mean_x = x[0] if x.min() == x.max() else x.mean()  # Rounding must not invent a second dose.
    dx, dz = x - mean_x, z - z.mean()
    slope = dx @ dz / (dx @ dx) if dx.any() else 0.0
    return Sums(len(x), mean_x, z.mean(), dx @ dx, slope, np.square(dz - slope * dx).sum())


# Identical or exactly collinear AUCs would push nu to 0.
NU_FLOOR = 0.001
