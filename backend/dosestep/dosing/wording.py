"""Figures and lists as they read in a sentence."""

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

NAMED_AT_MOST = 6
MILLION = 1e6


class Table(NamedTuple):
    title: str
    lead: str
    rows: list[list[str]]
    """With the heading row first."""
    notes: Sequence[str] = ()


@lru_cache(maxsize=256)  # Simulations word the same thresholds and rates at every step.
def percent(probability: float) -> str:
    """A probability as a percentage. One that is not certain never rounds to 0% or 100%."""
    if probability < 0.0005:
        return "under 0.1%"
    if probability > 0.9995:
        return "over 99.9%"
    return f"{100 * probability:.1f}".removesuffix(".0") + "%"


def rate(share: float) -> str:
    """A share of patients as a percentage. Unlike a probability, it may read 0% or 100%."""
    return f"{share:.0%}" if share in (0, 1) else percent(share)


def cell(probability: float) -> str:
    """A figure as it reads in a table's column."""
    return "<0.1%" if probability < 0.0005 else ">99.9%" if probability > 0.9995 else f"{probability:.1%}"


def legible(amount: float) -> str:
    """To ten figures at most. From a million on it reads 1.5e12, so that nobody has to count zeros."""
    if not MILLION <= abs(amount) < math.inf:
        return f"{amount:.10g}"
    digits, exponent = f"{amount:.9e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(exponent)}"


def rough(amount: float) -> str:
    """To two figures, which is all that an estimate of an amount deserves."""
    rounded = float(f"{amount:.2g}")
    return legible(rounded) if rounded >= MILLION else f"{rounded:,.10g}"


def short_day(day: date, today: date) -> str:
    """Such as 12 Jan. The year is named where it could be mistaken."""
    month = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"[4 * day.month - 4 :][:3]  # Whatever the locale.
    return f"{day.day} {month}" + f" {day.year}" * (abs((day - today).days) > 150)


def count(number: float, noun: str) -> str:
    return f"{number:.0f} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    if len(names) > NAMED_AT_MOST:
        return f"{', '.join(names[:NAMED_AT_MOST])} and {len(names) - NAMED_AT_MOST} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
