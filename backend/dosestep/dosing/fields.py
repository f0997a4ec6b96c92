"""Field types that designs and patients share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

SMALLEST, LARGEST = 1e-12, 1e12
# Amounts that differ by less than this factor are the same dose.
ROUNDING = 1 + 1e-9


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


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


NotAFlag = BeforeValidator(_not_a_flag)
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), NotAFlag]
Positive = Annotated[float, Field(gt=0), NotAFlag, AfterValidator(_plausible)]
Probability = Annotated[float, Field(gt=0, lt=1), NotAFlag]
Count = Annotated[int, Field(ge=1, le=1_000_000), NotAFlag]
Label = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=40), AfterValidator(_printable)
]
Remark = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000), AfterValidator(_printable)
]
OptionalRemark = Annotated[Remark | None, BeforeValidator(_blank_as_none)]
