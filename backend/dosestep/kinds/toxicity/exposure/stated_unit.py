"""A write may say which unit its exposure is in. Only the value is kept, in the design's unit."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from dosestep.dosing.fields import Label, Positive, Strict
from dosestep.errors import InputError, validated
from dosestep.kinds.toxicity.design.measure import ExposureMeasure
from dosestep.pk.units import factor, scaled


class StatedExposure(Strict):
    auc: Positive | None = Field(None, title="AUC", description="Null while it is awaited.")
    auc_unit: Label | None = Field(
        None, title="AUC unit", description="Of the value in this write, which is converted to the design's unit."
    )


def in_design_unit(design: ExposureMeasure, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """The write with its exposure converted to the design's unit, and its `auc_unit` dropped."""
    if "auc_unit" not in values:
        return values
    stated = validated(StatedExposure, {name: values.get(name) for name in StatedExposure.model_fields})
    rest = {name: value for name, value in values.items() if name != "auc_unit"}
    if stated.auc_unit is None:
        return rest
    if not rest:
        raise InputError.at("auc_unit", "does not change what is on record; send the value again with it")
    if stated.auc is None and not rest.get("samples"):
        # A system may send its unit with every write, and a DLT must not be refused for that.
        return rest
    if design.auc_unit is None:
        raise InputError.at("auc_unit", "cannot be checked, as the design states no auc_unit; amend it to name one")
    by = factor(stated.auc_unit, design.auc_unit)
    if by is None:
        wanted = f"{design.auc_unit}, the design's unit of {design.words.one}"
        raise InputError.at("auc_unit", f"is {stated.auc_unit}, which cannot be converted to {wanted}")
    if by != 1 and (beside := next((name for name in ("samples", "cmax") if rest.get(name)), None)):
        # They are likely to be in the sender's unit too, and would be misread in silence.
        raise InputError.at(
            "auc_unit", f"does not convert {beside}; send those without it, in the units of {design.auc_unit}"
        )
    return rest if stated.auc is None else rest | {"auc": scaled(stated.auc, by)}
