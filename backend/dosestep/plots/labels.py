"""Numbers and doses as they read on a figure."""

from decimal import Decimal

from dosestep.dosing.contract.design import Design
from dosestep.plots.style import literal


def number(value: float, digits: int = 4) -> str:
    """A few significant digits, with an exponent only where the zeros would not fit."""
    short = f"{value:.{digits}g}"
    return f"{Decimal(short):f}" if 1e-5 <= abs(value) < 1e8 else short


def percent(probability: float) -> str:
    """An estimate, which never reads as impossible or certain."""
    if probability < 0.001:
        return "&lt;0.1%"
    return "&gt;99.9%" if probability > 0.999 else f"{probability:.1%}"


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({literal(unit)})" if unit else title


def dose_name(design: Design, level: int) -> str:
    return "L" + literal(design.name_dose(level))[1:]


def level_name(design: Design, level: int) -> str:
    return literal(design.level_name(level))
