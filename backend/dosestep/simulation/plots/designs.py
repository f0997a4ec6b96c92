"""How designs stand side by side at each dose level."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dosestep.plots import style
from dosestep.plots.view import Json
from dosestep.simulation.run import AnyRun

# Okabe-Ito's, without the green that shades the true best level. Their lengths differ, so pairs do not repeat.
COLOURS = (style.BLUE, "#E69F00", style.PURPLE, "#56B4E9", style.VERMILION, "#F0E442", style.GREY)
PATTERNS = ("", "/", ".", "\\", "x", "-")
GROUP_WIDTH = 0.8
NAME_CHARACTERS = 45
LEGEND_LINE = 19
OTHER_ENTRIES = 3

TrueLevel = Callable[[AnyRun], tuple[int, str] | None]
"""The level that a design ought to find, with its entry in the legend."""


class Slot(NamedTuple):
    """A design's look, and its place beside the others."""

    run: AnyRun
    name: str
    colour: str
    pattern: str
    offset: float
    width: float

    def at(self, places: Sequence[float]) -> list[float]:
        return [round(place + self.offset, 4) for place in places]


def slots(runs: Sequence[AnyRun]) -> Iterator[Slot]:
    width = GROUP_WIDTH / len(runs)
    for index, run in enumerate(runs):
        colour, pattern = COLOURS[index % len(COLOURS)], PATTERNS[index % len(PATTERNS)]
        yield Slot(run, _wrapped(run.design_name), colour, pattern, (index - (len(runs) - 1) / 2) * width, width)


def levels_of(run: AnyRun) -> range:
    return range(1, len(run.design.doses) + 1)


def height_for(runs: Sequence[AnyRun]) -> int:
    """The legend takes its room from the plot, and Plotly cuts it off at half the height, which reports lower."""
    lines = sum(1 + slot.name.count("<br>") for slot in slots(runs))
    return max(style.HEIGHT + LEGEND_LINE * (lines // 2), round(2.4 * LEGEND_LINE * (lines + OTHER_ENTRIES)))


def true_level_stripes(runs: Sequence[AnyRun], true_level: TrueLevel, axis: str = "x") -> list[Json]:
    """Designs with different targets have different true levels, and the legend then says whose each is."""
    owners: dict[tuple[int, str], list[str]] = {}
    for run in runs:
        if found := true_level(run):
            owners.setdefault(found, []).append(run.design_name)
    stripes = []
    for (level, label), names in owners.items():
        whose = "" if len(names) == len(runs) else "<br>" + _wrapped(f"for {', '.join(names)}")
        stripe = style.stripe(label + whose, axis, level)
        stripes.append(stripe | {f"{axis}0": level - 0.48, f"{axis}1": level + 0.48})
    return stripes


def _wrapped(name: str) -> str:
    return "<br>".join(map(style.literal, textwrap.wrap(name, NAME_CHARACTERS)))
