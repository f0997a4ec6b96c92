"""Every model, and the kind of trial that it belongs to."""

from collections.abc import Mapping
from typing import Any, get_args

from dosestep.dosing.bod.design import BodDesign
from dosestep.dosing.bod.kind import BodKind
from dosestep.dosing.contract import Design, TrialKind
from dosestep.dosing.inhibition.design import InhibitionDesign
from dosestep.dosing.inhibition.kind import InhibitionKind
from dosestep.dosing.models.blrm import BlrmDesign
from dosestep.dosing.models.crm import CrmDesign
from dosestep.dosing.models.dtox import DtoxDesign
from dosestep.dosing.models.pkcov import PkcovDesign
from dosestep.dosing.models.pkcrm import PkcrmDesign
from dosestep.dosing.models.pklim import PklimDesign
from dosestep.dosing.models.pklogit import PklogitDesign
from dosestep.dosing.models.pkpop import PkpopDesign
from dosestep.dosing.models.pktox import PktoxDesign
from dosestep.dosing.toxicity.kind import ToxicityKind
from dosestep.errors import InputError, validated

_MODELS: tuple[type[Design], ...] = (
    PktoxDesign,
    PklogitDesign,
    PkpopDesign,
    PkcovDesign,
    PklimDesign,
    PkcrmDesign,
    DtoxDesign,
    CrmDesign,
    BlrmDesign,
    BodDesign,
    InhibitionDesign,
)

DESIGNS: dict[str, type[Design]] = {get_args(d.model_fields["model"].annotation)[0]: d for d in _MODELS}
KINDS: dict[str, TrialKind[Any, Any, Any]] = {kind.name: kind for kind in (ToxicityKind(), BodKind(), InhibitionKind())}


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
