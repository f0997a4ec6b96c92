"""A DLT at a low exposure can flatten the fitted curve, and so raise the dose. The committee must hear of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.rules.verdicts import Decision
from dosestep.dosing.wording import listed

# Each costs a fit or two. Among more DLTs than this, one matters little.
MOST_TRIED = 24


def about_odd_dlts(
    design: LevelDesign,
    level: int,
    alike: Mapping[tuple[float, ...], Sequence[str]],
    without: Callable[[str], Iterator[Decision]],
) -> Iterator[str]:
    """`alike` has the subjects with a DLT by their level and exposure; `without` decides with that DLT left out."""
    for _, subjects in sorted(alike.items())[:MOST_TRIED]:
        with suppress(NotSettledError):
            if lower := next((d for d in without(subjects[0]) if (d.level or 0) < level), None):
                whose = subjects[0] if len(subjects) == 1 else f"any one of {listed(subjects)}"
                then = f"give {design.name_dose(lower.level)}" if lower.level else "stop the trial"
                yield (
                    f"The {design.harm} of {whose} raises the dose: without it the model would {then}. "
                    "Review that patient before acting on this."
                )
