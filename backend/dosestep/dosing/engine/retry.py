"""Runs PyMC once more, for longer, when a fit fails its checks."""

from collections.abc import Callable

from dosestep.dosing.contract.result import Diagnostics
from dosestep.dosing.engine.posterior import Sampled
from dosestep.dosing.engine.sampling import EFFORTS, Effort, Run


def sample_until_trusted(
    seed: int,
    sample: Callable[[Run], Sampled],
    check: Callable[[Sampled, Diagnostics], None],
    efforts: tuple[Effort, ...] = EFFORTS,
) -> tuple[Sampled | None, list[Diagnostics]]:
    """The first run that passes, or None, with the diagnostics of every run. `check` adds problems to those."""
    runs = []
    for effort in efforts:
        run = Run(seed, effort)
        try:
            sampled = sample(run)
        except (RuntimeError, ValueError, ArithmeticError) as error:
            runs.append(run.broken(error))
            continue
        runs.append(run.diagnostics())
        check(sampled, runs[-1])
        if not runs[-1].problems:
            return sampled, runs
    return None, runs
