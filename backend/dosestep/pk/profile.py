"""One patient's samples, made ready for an AUC."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Final, Literal, NamedTuple, Protocol

import numpy as np

from dosestep.arrays import Array
from dosestep.errors import InputError

Route = Literal["extravascular", "bolus", "infusion"]
LateBelowLimit = Literal["drop", "zero"]


BLQ: Final = "BLQ"
_BELOW_LIMIT = re.compile(
    r"""(?: <=?\s*)? (?: blq | bql | bll?oq | ll?oq | blod | lod | bld | nq
        | below \s+ (?:the\s+)? (?:lower\s+)? (?: ll?oq | (?:quanti\w+\s+)? (?:limit|level) [a-z ]* ) )
        [\s<=(]* (?: \d*[.,]?\d+ [^()]{0,12} )? \)?
    | (?: <=? | \u2264 ) [\s(]* \d*[.,]?\d+ [^()]{0,12} \)?""",
    re.IGNORECASE | re.VERBOSE,
)


def is_below_limit(text: str) -> bool:
    """The usual spellings: BLQ, BQL, <LLOQ, <0.05, BQL<(0.249), below the limit of quantitation."""
    return len(text) < 80 and bool(_BELOW_LIMIT.fullmatch(text.strip()))


class Timed(Protocol):
    @property
    def time(self) -> float: ...
    @property
    def concentration(self) -> float | Literal["BLQ"]: ...


class Dosing(NamedTuple):
    """The dose that a profile follows, in the samples' unit of time."""

    route: Route = "extravascular"
    infusion: float = 0.0
    # Of a later dose: the time between doses, and how many have been given, or None at steady state.
    interval: float | None = None
    number: int | None = None


SINGLE_ORAL = Dosing()


class Profile(NamedTuple):
    """Sorted by time, from 0 on. Every change to the samples has a note."""

    times: Array
    concentrations: Array
    notes: list[str]
    # The first sample below the limit after the last measurable one.
    gone_by: float | None = None


def prepare(samples: Iterable[Timed], route: Route, late_below_limit: LateBelowLimit = "drop") -> Profile:
    points = [(s.time, None if isinstance(s.concentration, str) else s.concentration) for s in samples]
    points.sort(key=lambda point: point[0])
    for (before, _), (time, _) in pairwise(points):
        if before == time:
            raise InputError.at("samples", f"hold two values at time {time:g}")
    notes = []
    before_dose, points = [p for p in points if p[0] < 0], [p for p in points if p[0] >= 0]
    if before_dose and route != "bolus" and not (points and points[0][0] == 0):
        time, value = before_dose.pop()
        points.insert(0, (0.0, value))
        notes.append(f"The pre-dose sample at time {time:g} stands for time 0.")
    if before_dose:
        notes.append(f"Left out as pre-dose: {_times(time for time, _ in before_dose)}.")
    if route == "bolus" and points and points[0][0] == 0:
        start, following = points[0][1], max((value or 0 for _, value in points[1:2]), default=0)
        if not start or start < following / 2:
            del points[0]
            notes.append(f"The {'low' if start else 'empty'} sample at time 0 is taken as pre-dose and left out.")

    first = next((time for time, value in points if value), np.inf)
    below = [time for time, value in points if value is None]
    dropped = [time for time in below if time > first and late_below_limit == "drop"]
    if zeroed := [time for time in below if time not in dropped]:
        notes.append(f"Below the limit and taken as 0: {_times(zeroed)}.")
    if dropped:
        notes.append(f"Below the limit after the first measurable value, and dropped: {_times(dropped)}.")
    kept = np.array([(time, value or 0.0) for time, value in points if time not in dropped]).reshape(-1, 2)
    last = max((time for time, value in points if value), default=np.inf)
    gone_by = next((time for time, _ in points if time > last), None)
    return Profile(kept[:, 0].copy(), kept[:, 1].copy(), notes, gone_by)


def _times(times: Iterable[float]) -> str:
    named = [f"{time:g}" for time in times]
    return f"time{'s' if len(named) > 1 else ''} {', '.join(named)}"
