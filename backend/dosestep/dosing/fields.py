"""Field types that designs and patients share."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from dosestep.powers_of_ten import bare_ten_e, in_e_notation

# Doses of cells and viruses reach 1e18, and what is derived from them needs room above that.
SMALLEST, LARGEST = 1e-12, 1e21
# Amounts that differ by less than this factor are the same dose.
ROUNDING = 1 + 1e-9
TIE = 1e-12  # Probabilities that differ by less are equal but for rounding.
FIRST_YEAR, LAST_YEAR = 1950, 2100


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _with_power(value: Any) -> Any:
    """Lets an amount be written as in a protocol, such as "2.5 x 10^9"."""
    if not isinstance(value, str):
        return value
    if (power := bare_ten_e(value.strip())) is not None:
        raise ValueError(f"could mean 1e{power} or 1e{power + 1}; write one of those")
    return in_e_notation(value.strip())


def _plausible(value: float) -> float:
    if not SMALLEST <= value <= LARGEST:
        raise ValueError(f"must lie between {SMALLEST:g} and {LARGEST:g}")
    return value


def _printable(text: str) -> str:
    if any(character < " " and character not in "\n\t" for character in text):
        raise ValueError("must not hold control characters")
    return text


def _blank_as_none(value: object) -> object:
    return None if isinstance(value, str) and not value.strip() else value


def _iso_day(value: Any) -> Any:
    """Takes only dates such as 2026-03-31. Pydantic would read a number as seconds since 1970."""
    if not isinstance(value, date) and not (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        raise ValueError("must be a date such as 2026-03-31")
    return value


def _plausible_day(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return day


Day = Annotated[date, BeforeValidator(_iso_day), AfterValidator(_plausible_day)]
NotAFlag = BeforeValidator(_not_a_flag)
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), NotAFlag]
Positive = Annotated[float, Field(gt=0), NotAFlag, BeforeValidator(_with_power), AfterValidator(_plausible)]
Hours = Annotated[float, Field(gt=0, le=10_000), NotAFlag]
Probability = Annotated[float, Field(gt=0, lt=1), NotAFlag]
Count = Annotated[int, Field(ge=1, le=1_000_000), NotAFlag]
Label = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40), AfterValidator(_printable)
]
Remark = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000), AfterValidator(_printable)
]
OptionalRemark = Annotated[Remark | None, BeforeValidator(_blank_as_none)]


class Strict(BaseModel):
    """Refuses unknown fields, so that a typo never falls back on a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def field_titles(model: type[BaseModel]) -> dict[str, str]:
    return {name: field.title or name.replace("_", " ").capitalize() for name, field in model.model_fields.items()}
