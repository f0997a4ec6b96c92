"""The one measure of exposure that a design states."""

from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, Field, model_validator

from dosestep.dosing.contract.design import OTHER_OPTIONS
from dosestep.dosing.fields import Count, Hours, Label, NotAFlag, Strict, field_titles
from dosestep.errors import InputError
from dosestep.pk.auc import MOST_EXTRAPOLATED
from dosestep.pk.profile import LateBelowLimit, Route
from dosestep.pk.units import measure_of, sample_units


class Words(NamedTuple):
    """The measure of exposure, as a sentence needs it."""

    one: str
    many: str
    a: str


WORDS = {"auc": Words("AUC", "AUCs", "an AUC"), "cmax": Words("Cmax", "Cmax values", "a Cmax")}
# The fields of designs and patients that are named for the AUC, but hold whichever measure the design has.
TITLES = {
    "auc": "{}",
    "auc_unit": "{} unit",
    "auc_method": "Source of the {}",
    "auc_definition": "{} definition",
    "auc_limit": "{} limit",
    "auc_scale": "{} scale",
    "anticipated_auc": "{} expected at that dose",
}


class ExposureMeasure(Strict):
    """With Cmax as the measure, the fields that are named for the AUC hold that instead."""

    section: ClassVar[str] = "Exposure"

    exposure_measure: Literal["auc", "cmax"] = Field(
        "auc", title="Measure of exposure", description="The area under the curve, or its peak."
    )
    auc_unit: Label | None = Field(
        None,
        title="AUC unit",
        description="Such as mg*h/L, or ng/mL for a peak. With a unit, any design records exposure.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    auc_method: Literal["reported", "linear", "log-down", "compartmental"] = Field(
        "reported",
        title="Source of the AUC",
        description="As reported for each patient, or computed from everyone's samples by this method.",
    )
    auc_extent: Literal["last", "infinity"] | Annotated[Hours, Field(title="Hours")] = Field(
        "last",
        title="Area up to",
        description="The last measurable sample, infinity, or so many hours. Otherwise compartmental is dose / CL.",
    )
    max_extrapolated: Annotated[float, Field(ge=0, le=0.9), NotAFlag] = Field(
        MOST_EXTRAPOLATED,
        title="Largest share extrapolated",
        description="Of an area whose samples end early. Beyond it, that patient has none.",
    )
    route: Route = Field("extravascular", title="Route", description="How a profile starts at time 0.")
    infusion_hours: Hours | None = Field(
        None, title="Length of the infusion in hours", description="For patients with none of their own on record."
    )
    profile_day: Count | None = Field(
        None, title="Dosing day that counts", description="Such as 1 or 15. Files with several profiles are else asked."
    )
    interval_hours: Hours | None = Field(
        None,
        title="Dosing interval in hours",
        description="For a profile at steady state. The area is then that of one interval.",
    )
    late_below_limit: LateBelowLimit = Field(
        "drop",
        title="Late samples below the limit",
        description="After the first measurable value, drop them or take them as zero. Earlier ones are zero.",
    )

    @model_validator(mode="after")
    def _is_one_measure(self) -> Self:
        if self.exposure_measure == "cmax" and measure_of(self.auc_unit or "") == "auc":
            raise InputError.at("auc_unit", "must be a concentration, such as ng/mL, where the measure is Cmax")
        if self.infusion_hours and self.route != "infusion":
            raise InputError.at("infusion_hours", "needs the route to be infusion")
        if self.interval_hours and self.profile_day == 1:
            raise InputError.at("interval_hours", "is for a later dose, but profile_day is 1; use auc_extent instead")
        if self.interval_hours and max(self.infusion_hours or 0, self.window_hours or 0) > self.interval_hours:
            raise InputError.at("interval_hours", "must be no shorter than the infusion and auc_extent")
        return self

    @property
    def window_hours(self) -> float | None:
        return None if isinstance(self.auc_extent, str) else self.auc_extent

    @property
    def sample_units(self) -> tuple[str, str] | tuple[None, None]:
        return sample_units(self.auc_unit)

    @property
    def cmax_unit(self) -> str | None:
        return self.sample_units[1]

    @property
    def words(self) -> Words:
        return WORDS[self.exposure_measure]

    def titles(self, model: type[BaseModel]) -> dict[str, str]:
        own = {name: title.format(self.words.one) for name, title in TITLES.items() if name in model.model_fields}
        return field_titles(model) | own

    def name_measure(self) -> str:
        day = f" of day {self.profile_day}" if self.profile_day else ""
        if self.exposure_measure == "cmax":
            return f"the highest measured concentration{day} (Cmax)"
        rule = {"linear": "linear trapezoids", "log-down": "linear-up, log-down trapezoids"}.get(self.auc_method)
        if end := self.window_hours or self.interval_hours:
            which = f"the AUC from 0 to {end:g} h" if self.window_hours else f"the AUC of one interval of {end:g} h"
            return f"{which}{day}, by {rule or 'a one-compartment fit'}"
        if not rule:
            return f"dose / CL of a one-compartment fit{day}, which is its AUC to infinity"
        return (
            f"the AUC{day} to {'infinity' if self.auc_extent == 'infinity' else 'the last measurable sample'}, "
            f"by {rule}"
        )
