"""Every kind of trial and every model."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.kind import TrialKind
from dosestep.errors import InputError, validated
from dosestep.files.contract import KindInFiles
from dosestep.parts import Parts
from dosestep.plots.view import TrialFigures
from dosestep.simulation.contract import AnySimulator, Scenario

FOLDERS = ("toxicity", "bod", "inhibition")

T = TypeVar("T")


@cache
def _parts(folder: str) -> Parts:
    parts: Parts = import_module(f"dosestep.kinds.{folder}.parts").PARTS
    return parts


class _OnDemand(Mapping[str, T]):
    """Loads the kinds in turn until it finds the key, so that a command pays only for what it uses."""

    def __init__(self, entries: Callable[[Parts], dict[str, T]]) -> None:
        self._of = cache(lambda folder: entries(_parts(folder)))

    def __getitem__(self, key: str) -> T:
        for entries in map(self._of, FOLDERS):
            if key in entries:
                return entries[key]
        raise KeyError(key)

    def __iter__(self) -> Iterator[str]:
        return (key for folder in FOLDERS for key in self._of(folder))

    def __len__(self) -> int:
        return sum(len(self._of(folder)) for folder in FOLDERS)


PARTS = _OnDemand(lambda parts: {parts.kind.name: parts})
KINDS = _OnDemand(lambda parts: {parts.kind.name: parts.kind})
DESIGNS = _OnDemand(lambda parts: {design.name(): design for design in parts.designs})


def read_design(values: object) -> Design:
    if not isinstance(values, Mapping):
        raise InputError.at("", "must be an object with a model, doses and the model's other fields")
    model = values.get("model")
    if not isinstance(model, str) or model not in DESIGNS:
        raise InputError.at("model", f"must be one of {', '.join(DESIGNS)}")
    return validated(DESIGNS[model], dict(values))


def kind_of(design: Design) -> TrialKind[Any, Any, Any]:
    return KINDS[design.kind]


def completed(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A stored design, with the values that apply to it of fields that were added since."""
    if stored.keys() >= DESIGNS[stored["model"]].model_fields.keys():
        return dict(stored)
    return read_design(stored).model_dump(mode="json")


def in_files(design: Design) -> KindInFiles[Any]:
    return PARTS[design.kind].files


def figures_of(design: Design) -> TrialFigures:
    return PARTS[design.kind].figures


def simulator_of(design: Design) -> AnySimulator:
    return PARTS[design.kind].simulator


def read_scenario(design: Design, values: object) -> Scenario:
    scenario: Scenario = validated(simulator_of(design).scenario, values)
    return scenario


@cache
def sample_designs() -> list[dict[str, Any]]:
    """One for each model. Compiled models take their numbers as data, so any valid design will do."""
    return [
        {"model": model}
        | {f: value for f, value in PARTS[design.kind].sample_values.items() if f in design.model_fields}
        for model, design in DESIGNS.items()
    ]
