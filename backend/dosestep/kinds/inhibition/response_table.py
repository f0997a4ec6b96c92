"""Every response as a function of its patient's log kout and log IC50.

With a patient's PK fixed, a response depends on those two alone, and smoothly. It is tabulated once per fit as a cubic
spline, so a step of the sampler costs 16 look-ups a response instead of an integral.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # Loads its larger parts only when they are used.

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled
from dosestep.kinds.inhibition.design import InhibitionPriors
from dosestep.pk.indirect_response import response
from dosestep.pk.two_compartment import Exposure

STEP = 0.25
# The table spans this many prior SDs either side, and this much more for patients' own departures and its own edge.
REACH_SDS, MARGIN = 4, 4.0
# The last bits depend on how many threads summed them, and any change in them gives the sampler other draws.
DECIMALS = 6


class Observed(NamedTuple):
    exposure: Exposure
    days: Array
    fractions: Array


class ResponseTable(NamedTuple):
    coefficients: Array  # [response, log kout, log IC50]
    origins: Array
    patient: Indices
    log_response: Array


def tabulate(priors: InhibitionPriors, patients: list[Observed]) -> ResponseTable:
    axes = []
    for prior in (priors.kout, priors.ic50):
        steps = math.ceil((REACH_SDS * prior.log_sd + MARGIN) / STEP)
        axes.append(math.log(prior.median) + STEP * np.arange(-steps, steps + 1))
    logs = np.log(np.concatenate([response(p.exposure, p.days, *map(np.exp, axes)) for p in patients]))
    return ResponseTable(
        scipy.ndimage.spline_filter1d(scipy.ndimage.spline_filter1d(logs, axis=1), axis=2).round(DECIMALS),
        np.array([axis[0] for axis in axes]),
        np.repeat(np.arange(len(patients)), [len(p.days) for p in patients]),
        np.log(np.concatenate([p.fractions for p in patients])),
    )


@compiled
def _spline_weights(place: float, size: int, into: Array) -> int:
    """Of four neighbouring coefficients, for the value and its slope. Beyond the table the value is flat."""
    inside = min(max(place, 1.0), size - 2.001) if place == place else 1.0
    cell = int(inside)
    t, slope = inside - cell, (inside == place) / (2 * STEP)
    into[0, 0], into[1, 0] = (1 - t) ** 3 / 6, -((1 - t) ** 2) * slope
    into[0, 1], into[1, 1] = (3 * t**3 - 6 * t**2 + 4) / 6, (3 * t**2 - 4 * t) * slope
    into[0, 2], into[1, 2] = (-3 * t**3 + 3 * t**2 + 3 * t + 1) / 6, (-3 * t**2 + 2 * t + 1) * slope
    into[0, 3], into[1, 3] = t**3 / 6, t**2 * slope
    return cell - 1


@compiled
def misfit(
    own: Array, coefficients: Array, origins: Array, patient: Indices, log_response: Array
) -> tuple[Array, Array]:
    """For log rates as [rate, patient]: the sum of squared errors in log response, and its gradient."""
    total, gradient, weights = np.zeros(1), np.zeros(own.shape), np.empty((2, 2, 4))
    for i in range(len(patient)):
        who = patient[i]
        row = _spline_weights((own[0, who] - origins[0]) / STEP, coefficients.shape[1], weights[0])
        column = _spline_weights((own[1, who] - origins[1]) / STEP, coefficients.shape[2], weights[1])
        miss, by_kout, by_ic50 = -log_response[i], 0.0, 0.0
        for a in range(4):
            for b in range(4):
                coefficient = coefficients[i, row + a, column + b]
                miss += coefficient * weights[0, 0, a] * weights[1, 0, b]
                by_kout += coefficient * weights[0, 1, a] * weights[1, 0, b]
                by_ic50 += coefficient * weights[0, 0, a] * weights[1, 1, b]
        total[0] += miss * miss
        gradient[0, who] += 2 * miss * by_kout
        gradient[1, who] += 2 * miss * by_ic50
    return total, gradient


@cache
def misfit_op() -> Any:
    """`misfit` for PyTensor. Written as tensor arithmetic it takes a minute longer to compile."""
    import pytensor.tensor as pt
    from pytensor.gradient import grad_undefined
    from pytensor.graph import Apply, Op
    from pytensor.link.numba.dispatch import numba_funcify

    class Misfit(Op):  # type: ignore[misc]
        __props__ = ()

        def make_node(self, *inputs: Any) -> Any:
            return Apply(self, list(inputs), [pt.tensor(dtype="float64", shape=(1,)), inputs[0].type()])

        def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
            outputs[0][0], outputs[1][0] = misfit(*inputs)

        def L_op(self, inputs: Any, outputs: Any, upstream: Any) -> list[Any]:
            return [upstream[0] * outputs[1], *(grad_undefined(self, i, x) for i, x in enumerate(inputs) if i)]

        pullback = L_op  # Its name from PyTensor 3 on.

    numba_funcify.register(Misfit)(lambda op, **_: misfit)
    return Misfit()
