"""Where a design for the MTD does worst, in words."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.simulation.summary import ROUNDING, ToxicitySummary

ERRORS_APART = 2  # Standard errors of the difference.
MOST_RIVALS_NAMED = 2

Summaries = Mapping[str, ToxicitySummary]


class Figure(NamedTuple):
    """`value` and `error` rank the scenarios; `text` is the figure as the tables have it."""

    scenario: str
    value: float
    error: float
    text: str
    occurred: bool


class Words(NamedTuple):
    topic: str
    does: str
    worst: str
    never: str


RIGHT = Words(
    topic="naming the right dose",
    does="names the right dose",
    worst="names the right dose least often",
    never="never named the right dose",
)
ABOVE = Words(
    topic="naming a dose above the MTD",
    does="names a dose above the MTD",
    worst="most often names a dose above the MTD",
    never="never named a dose above the MTD",
)
TREATED = Words(
    topic="treating patients above the MTD",
    does="treats patients above the MTD",
    worst="treats the most patients above the MTD",
    never="treated nobody above the MTD",
)
STOPS = Words(
    topic="stopping when it should not",
    does="stops when it should not",
    worst="most often stops when it should not",
    never="never stopped when it should not",
)
GOES_ON = Words(
    topic="failing to stop",
    does="fails to stop",
    worst="most often fails to stop",
    never="always stopped when every dose was too toxic",
)


def weak_spots(design: ToxicityDesign, summaries: Summaries) -> list[str]:
    """A paragraph each on the right dose, on doses above it and on stopping, where some scenario tries that."""
    with_mtd = {name: summary for name, summary in summaries.items() if summary.true_mtd}
    with_higher = {name: summary for name, summary in with_mtd.items() if summary.true_mtd != len(summary.doses)}
    # A stop is no fault where even the lowest dose is somewhat above the target.
    tolerable = {name: each for name, each in with_mtd.items() if each.true_toxicity[0] <= design.target + ROUNDING}
    toxic = {name: summary for name, summary in summaries.items() if not summary.true_mtd}
    right = [_share(name, summary, "selected", summary.true_mtd) for name, summary in with_mtd.items()]
    above = [_share(name, summary, "selected_above_mtd") for name, summary in with_higher.items()]
    treated = [_patients_above(name, summary) for name, summary in with_higher.items()]
    stops = [_share(name, summary, "stopped") for name, summary in tolerable.items()]
    # With no MTD, any dose that is named lies above it.
    goes_on = [_share(name, summary, "selected_above_mtd") for name, summary in toxic.items()]
    paragraphs = (
        [_worst(right, RIGHT, lowest=True)],
        [_worst(above, ABOVE), _worst(treated, TREATED)],
        [_worst(stops, STOPS), _worst(goes_on, GOES_ON)],
    )
    return [" ".join(filter(None, sentences)) for sentences in paragraphs if any(sentences)]


def _share(scenario: str, summary: ToxicitySummary, name: str, level: int | None = None) -> Figure:
    value = getattr(summary, name)[level - 1] if level else getattr(summary, name)
    # The plain error is 0 at 0% and 100%, however few the trials. Agresti and Coull's is not.
    trials = summary.trials + 4
    share = (value * summary.trials + 2) / trials
    error = math.sqrt(share * (1 - share) / trials)
    return Figure(scenario, share, error, f"{summary.share_text(name, level)} of trials", value > 0)


def _patients_above(scenario: str, summary: ToxicitySummary) -> Figure:
    name = "patients_above_mtd"
    # At least the weight of one trial, since a few trials may agree by chance.
    error = max(summary.errors[name], summary.patients / summary.trials)
    text = f"{summary.mean_text(name)} of {summary.patients:.1f} in the average trial"
    return Figure(scenario, summary.patients_above_mtd, error, text, summary.patients_above_mtd > 0)


def _worst(figures: Sequence[Figure], words: Words, *, lowest: bool = False) -> str:
    if not figures:
        return ""
    if not any(figure.occurred for figure in figures):
        return f"It {words.never}."
    worst, *others = sorted(figures, key=lambda figure: figure.value, reverse=not lowest)
    where = f"under “{worst.scenario}” ({worst.text})"
    if not others:
        return f"It {words.does} {where}."
    rivals = [f"“{other.scenario}”" for other in others if _tied(other, worst)]
    if not rivals:
        return f"It {words.worst} {where}."
    if len(rivals) == len(others):
        return f"No scenario is clearly worst for {words.topic} (at worst {worst.text})."
    close = listed(rivals) if len(rivals) <= MOST_RIVALS_NAMED else f"{len(rivals)} other scenarios"
    return f"It {words.worst} {where}; {close} {'is' if len(rivals) == 1 else 'are'} about as bad."


def _tied(one: Figure, other: Figure) -> bool:
    """Scenarios share their virtual patients, so to take them as independent errs towards a tie."""
    return abs(one.value - other.value) < ERRORS_APART * math.hypot(one.error, other.error)
