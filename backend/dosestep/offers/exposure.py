"""What patients' samples give, one by one and by dose."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from dosestep.pk.by_dose import Geometric, Proportionality


class PatientArea(BaseModel):
    """What one patient's samples give. A figure that cannot be had is null, and a note says why."""

    subject: str
    auc: float | None = Field(description="The exposure that the model was given, by the design's measure.")
    auc_last: float | None
    auc_inf: float | None
    cmax: float | None = None
    tmax: float | None = None
    lambda_z: float | None
    extrapolated: float | None = Field(description="The share of auc_inf beyond the last measurable sample.")
    notes: list[str]


class AtOneDose(BaseModel):
    level: int
    dose: float
    auc: Geometric = Field(description="As the model sees it. Where the measure is Cmax, to the last sample.")
    cmax: Geometric
    tmax: tuple[float, float, float] | None = Field(description="Median, least and greatest.")
    half_life: Geometric


class ExposureSummary(BaseModel):
    doses: list[AtOneDose] = Field(description="Those at which anything was measured.")
    proportionality: dict[str, Proportionality] = Field(description="Under AUC and Cmax, where there is enough.")
    table: list[list[str]] = Field(description="The doses as text, with a heading row.")
    notes: list[str]


class Profile(BaseModel):
    samples: list[dict[str, Any]]
    time_unit: str | None = Field(description="Null unless the design's auc_unit shows it.")
    concentration_unit: str | None
    definition: str = Field(description="Which AUC the model is given.")
    area: PatientArea | None = Field(description="Null without samples.")
    linear: dict[str, Any] | None = Field(description="Plotly JSON: the samples and the fitted curve.")
    log: dict[str, Any] | None = Field(description="The same on a log scale, if any sample is above 0.")


class Exposure(NamedTuple):
    """Both take the design and all patients, since a profile that ends early is judged against the others."""

    profile: Callable[[Any, Mapping[str, Any], str, Any], Profile]
    by_dose: Callable[[Any, Mapping[str, Any]], ExposureSummary]
