"""Do a stored result and its replay show the same figures? With other draws, they can only within Monte Carlo error."""

import math
import re
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from dosestep.dosing.editions import EDITION, edition_of, versions_of
from dosestep.dosing.engine.agreement import MOST_ERRORS, MOST_GAP
from dosestep.dosing.engine.sampling import LEAST_ESS
from dosestep.server.database.base import Document

OUTCOME = ("status", "action", "dose_level", "dose")
NOT_FIGURES = (*OUTCOME, "runs", "seed", "versions", "reasons", "warnings")
# What the rules made of the figures. Another edition of the rules lists other findings.
OF_THE_RULES = ("rules", "close", "carried", "enrolment", "backfill_levels", "mtd_reached", "provisional")
# A seed gives the same draws only while these stay the same.
SAMPLING_VERSIONS = ("sampler", "pymc", "nutpie", "numpy", "numba")
# The fields that a fit checks against the exact computation, to within MOST_GAP.
CHECKED = ("doses", "p_stop", "rules")
# With other draws, a finding at a tie falls either way, and a histogram gets other bins. The sampled end of an
# unbounded interval can move threefold, so the tails are compared in the band of the peak inhibition alone.
SWAYED_BY_THE_DRAWS = re.compile(
    r"model_level|contradicts_counts|(.+\.)?(close|applies|admissible)"
    r"|(sequence|estimates)\.\d+\.(lower|upper|narrowing|values|prior|posterior)(\.\d+)?"
)
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-9


class Difference(BaseModel):
    field: str
    stored: Any
    replayed: Any


def differing_figures(old: Document, replayed: Document) -> list[Difference]:
    older = edition_of(old) < EDITION
    # A close call shows the exact figures in place of PyMC's, and under other rules other calls are close.
    inexact = _redrawn(old, replayed) or (older and old.get("close") != replayed["close"])
    return [
        found
        for field in old
        if field not in NOT_FIGURES and not (older and field in OF_THE_RULES)
        for found in _differences(field, old[field], replayed.get(field), _leeway(field, replayed) if inexact else 0.0)
        if not (inexact and SWAYED_BY_THE_DRAWS.fullmatch(found.field))
    ]


def _redrawn(old: Document, replayed: Document) -> bool:
    """Whether the replay had other random draws: from other libraries, or another CPU, as its diagnostics show."""
    then, now, runs = versions_of(old), replayed["versions"], old.get("runs") or []
    other_versions = any(then.get(name) != now.get(name) for name in (SAMPLING_VERSIONS if runs else ("sampler",)))
    return other_versions or any(_differences("runs", runs, replayed["runs"], 0.0))


def _leeway(field: str, replayed: Document) -> float:
    """The tolerance for a field when the draws differ.

    For a field with no exact check, it assumes a posterior SD as large as the value, or 1 if that is more.
    """
    if not (runs := replayed["runs"]):
        return MOST_GAP
    if field in CHECKED and (gap := runs[-1]["gap"]) is not None:
        return MOST_GAP + float(gap)  # They may lie on either side of the exact figure.
    return MOST_ERRORS / math.sqrt(max(runs[-1]["ess"] or 0, LEAST_ESS))


def _differences(field: str, old: Any, new: Any, tolerance: float) -> Iterator[Difference]:
    """A later release may reword a sentence or add a field. Neither is a disagreement."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from _differences(f"{field}.{name}", value, new.get(name), tolerance)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if tolerance and field.endswith(".density"):  # The tolerance is one of probabilities.
            old, new = [[v / len(bins) if isinstance(v, float) else v for v in bins] for bins in (old, new)]
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(f"{field}.{index}", pair[0], pair[1], tolerance)
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=tolerance or RELATIVE_TOLERANCE, abs_tol=tolerance or ABSOLUTE_TOLERANCE):
            yield Difference(field=field, stored=old, replayed=new)
    elif old != new and not (isinstance(old, str) and isinstance(new, str)):
        yield Difference(field=field, stored=old, replayed=new)
