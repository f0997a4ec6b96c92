"""Doses per kg or per square metre, beside the whole amounts that patients were given."""

import re

from dosestep.pk.units import factor

_PER_SIZE = re.compile(r"(.+?)\s*(?:/|per)\s*(kg|m\^?[2\u00b2])(.*)", re.IGNORECASE)
# From a newborn to the largest adult.
PLAUSIBLE = {"kg": (2.0, 250.0), "m2": (0.15, 3.2)}


def size_of(unit: str | None) -> str | None:
    """kg or m2, if the unit is per either."""
    found = _PER_SIZE.fullmatch(unit or "")
    return found and ("kg" if found[2].lower() == "kg" else "m2")


def whole_amount(value: float, unit: str, design_unit: str | None) -> float | None:
    """17 mg in the mg of a design in mg/m2. None unless the value is such a whole amount."""
    found = _PER_SIZE.fullmatch(design_unit or "")
    by = found and unit and (factor(unit, found[1]) or factor(unit, found[1] + found[3]))
    return value * float(by) if by else None
