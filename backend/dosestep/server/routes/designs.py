"""What a design form needs before there is a trial."""

from functools import cache
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from dosestep.kinds.registry import DESIGNS, KINDS, figures_of, kind_of
from dosestep.server.accounts.access import MayBrowse
from dosestep.server.load.costly import costly
from dosestep.server.routes.schemas import DesignBody
from dosestep.server.web.fields import Design, Result
from dosestep.server.web.paging import Page, Paging

router = APIRouter(tags=["Designs"])


class ModelDescription(BaseModel):
    name: str
    kind: str
    label: str
    summary: str
    when_to_use: str
    suggested: bool = Field(description="Among those shown first for its kind of trial.")
    presets: dict[str, dict[str, Any]] = Field(description="By name, values for a usual set-up.")
    needs_sampler: bool
    uses_auc: bool
    depends_on_scale: bool = Field(description="Whether its default priors need the anticipated MTD and AUC.")
    uses_anticipated_mtd: bool
    design_schema: dict[str, Any]
    patient_schema: dict[str, Any]


class DecisionTable(BaseModel):
    title: str
    lead: str
    rows: list[list[str]] = Field(description="The heading row first.")
    notes: list[str]


class Preview(BaseModel):
    design: Design = Field(description="Complete, with defaults and scales.")
    prior: Result = Field(description="What the design says before any patient.")
    figure: dict[str, Any] | None = Field(description="Plotly JSON. Null for a design without a model.")
    decision_tables: list[DecisionTable]


@cache
def _models() -> list[ModelDescription]:
    """Built once: the schemas take most of a second, and a trial's page waits for them."""
    return [
        ModelDescription(
            name=name,
            kind=design.kind,
            label=design.label,
            summary=design.summary,
            when_to_use=design.when_to_use,
            suggested=design.suggested,
            presets=design.presets,
            needs_sampler=design.needs_sampler,
            uses_auc=getattr(design, "uses_auc", False),
            depends_on_scale=getattr(design, "depends_on_scale", False),
            uses_anticipated_mtd=any(
                getattr(design, flag, False) for flag in ("depends_on_scale", "centred_on_the_guess")
            ),
            design_schema=design.model_json_schema(),
            patient_schema=KINDS[design.kind].patient.model_json_schema(),
        )
        for name, design in DESIGNS.items()
    ]


@router.get("/models")
@costly("browsing")
def list_models(paging: Paging, _caller: MayBrowse) -> Page[ModelDescription]:
    return paging.cut(_models())


@router.post("/designs/preview")
@costly("browsing")
def preview_design(body: DesignBody, _caller: MayBrowse) -> Preview:
    """Checks a design and shows its prior. Stores nothing."""
    design = body.read_design()
    prior = kind_of(design).preview(design)
    return Preview(
        design=design.model_dump(mode="json"),
        prior=prior.model_dump(mode="json"),
        figure=figures_of(design).draw_prior(design, prior),
        decision_tables=[DecisionTable(**table._asdict()) for table in design.decision_tables()],
    )
