"""Absorption and elimination of any reaction order, after an infusion (Patan and Bogacka).

    dA/dt = g(t) - ka A^l1        dB/dt = ka A^l1 - ke B^l2

Orders under 1 empty a compartment in finite time and fast rates make the system stiff, so the steps are implicit
(a two-stage L-stable Runge-Kutta). The derivatives of B by log ka and log ke are those of the very same steps.
"""

import math
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.compiled import compiled

GAMMA = 1 - math.sqrt(0.5)
STEPS_DURING, STEPS_AFTER = 250, 950


class Kinetics(NamedTuple):
    """What is known, as opposed to the rates."""

    absorption_order: float
    elimination_order: float
    infusion_rate: float
    infusion_hours: float


def time_grid(infusion_hours: float, last_hour: float) -> Array:
    """Densest just after the infusion starts and ends, where the curves turn fastest."""
    if last_hour <= infusion_hours:
        return last_hour * np.linspace(0, 1, STEPS_DURING + STEPS_AFTER + 1) ** 2
    during, after = np.linspace(0, 1, STEPS_DURING + 1), np.linspace(0, 1, STEPS_AFTER + 1)[1:]
    return np.append(infusion_hours * during**1.5, infusion_hours + (last_hour - infusion_hours) * after**2)


@compiled
def _remaining(start: float, rate: float, order: float) -> float:
    """Solves y + rate * y^order = start for y >= 0."""
    if start <= 0:
        return 0.0
    if order == 0:
        return max(start - rate, 0.0)
    if order == 1:
        return start / (1 + rate)
    if order == 2:
        return 2 * start / (1 + math.sqrt(1 + 4 * rate * start))
    # Newton's method falls steadily from above on a convex function: in y, or in y^order for an order under 1.
    linear, curved, power = (1.0, rate, order) if order > 1 else (rate, 1.0, 1 / order)
    x = min(start / linear, math.pow(start / curved, 1 / power))
    for _ in range(50):
        bent = curved * math.pow(x, power - 1)
        step = (linear * x + bent * x - start) / (linear + power * bent)
        x -= step
        if step <= 1e-12 * x:
            break
    return x if order > 1 else math.pow(x, power)


@compiled
def _stage(state: Array, infused: float, ka: float, ke: float, kinetics: Kinetics) -> None:
    """One implicit stage, in place, on (A, dA/dlog ka, B, dB/dlog ka, dB/dlog ke). The rates include the step."""
    start = state[0] + infused
    a = _remaining(start, ka, kinetics.absorption_order)
    a_ka = (state[1] - (start - a)) * a / (a + kinetics.absorption_order * (start - a)) if a > 0 else 0.0
    start, start_ka = state[2] + (start - a), state[3] + (state[1] - a_ka)
    b = _remaining(start, ke, kinetics.elimination_order)
    kept = b / (b + kinetics.elimination_order * (start - b)) if b > 0 else 0.0
    state[0], state[1], state[2], state[3], state[4] = a, a_ka, b, start_ka * kept, (state[4] - (start - b)) * kept


@compiled
def solve(grid: Array, dose: float, ka: float, ke: float, kinetics: Kinetics) -> Array:
    """Rows B, dB/dlog ka and dB/dlog ke, at the times of a `time_grid`."""
    solution, state, stage = np.zeros((3, len(grid))), np.zeros(5), np.zeros(5)
    for i in range(1, len(grid)):
        step = GAMMA * (grid[i] - grid[i - 1])
        infused = step * kinetics.infusion_rate * dose if grid[i - 1] < kinetics.infusion_hours else 0.0
        for j in range(5):
            stage[j] = state[j]
        _stage(stage, infused, step * ka, step * ke, kinetics)
        for j in range(5):
            state[j] += (1 - GAMMA) / GAMMA * (stage[j] - state[j])
        _stage(state, infused, step * ka, step * ke, kinetics)
        solution[0, i], solution[1, i], solution[2, i] = state[2], state[3], state[4]
    return solution
