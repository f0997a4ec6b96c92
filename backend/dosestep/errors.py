"""Bad input, named by field."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ValidationError

ModelT = TypeVar("ModelT", bound=BaseModel)


class Fault(NamedTuple):
    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(Exception):
    """Not a ValueError, so that Pydantic validators let it through with its field name."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "; ".join(map(str, self.faults))

    @classmethod
    def at(cls, field: str, message: str) -> Self:
        return cls(Fault(field, message))

    @classmethod
    def from_pydantic(cls, errors: Iterable[Mapping[str, Any]]) -> Self:
        return cls(*(Fault(".".join(map(str, error["loc"])), _plain(error)) for error in errors))

    def under(self, parent: str) -> Self:
        """The same faults, for input that is nested in a larger document."""
        return type(self)(*(Fault(f"{parent}.{f.field}".rstrip("."), f.message) for f in self.faults))


def _plain(error: Mapping[str, Any]) -> str:
    known = {"extra_forbidden": "is not a known field", "missing": "is required"}
    message: str = known.get(error["type"], error["msg"])
    return message.removeprefix("Value error, ").replace("Input should", "must")


def validated(model: type[ModelT], values: object) -> ModelT:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError.from_pydantic(error.errors()) from None
