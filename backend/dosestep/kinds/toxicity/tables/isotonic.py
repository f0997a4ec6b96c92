"""DLT rates made to rise with dose, by pooling adjacent levels that fall (Liu and Yuan 2015)."""

import numpy as np

from dosestep.arrays import Array

# Of a DLT and of none, added at every level, so that no variance is zero.
TRACE = 0.05


def isotonic(dlts: Array, evaluated: Array) -> Array:
    """NaN at a level with no outcome. scipy.optimize has this too, but takes half a second to load."""
    tried = evaluated > 0
    pools: list[tuple[float, float, int]] = []
    for y, n in zip(dlts[tried].tolist(), evaluated[tried].tolist(), strict=True):
        rate = (y + TRACE) / (n + 2 * TRACE)
        weight, size = (n + 2 * TRACE + 1) / (rate * (1 - rate)), 1
        while pools and pools[-1][0] > rate:
            below, its_weight, its_size = pools.pop()
            rate = (rate * weight + below * its_weight) / (weight + its_weight)
            weight, size = weight + its_weight, size + its_size
        pools.append((rate, weight, size))
    rates = np.full(len(dlts), np.nan)
    rates[tried] = [rate for rate, _, size in pools for _ in range(size)]
    return rates
