"""Views of the present data that store nothing."""

from typing import Annotated, Any

from fastapi import APIRouter, Path
from pydantic import BaseModel, Field

from dosestep.kinds.registry import DESIGNS, figures_of
from dosestep.offers.sensitivity import Alternative, MissingFields
from dosestep.plots.view import AnyView
from dosestep.server.accounts.access import MayRead
from dosestep.server.database.connection import Database
from dosestep.server.fitting.results import get_fit, latest_fit
from dosestep.server.load.costly import costly
from dosestep.server.routes.offers import offered, read_present
from dosestep.server.routes.views import view_of
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Number
from dosestep.server.web.refusals import Conflict, NotFound

router = APIRouter(prefix="/trials/{code}", tags=["Figures and sensitivity"])


class DrawnFigure(BaseModel):
    name: str
    title: str
    caption: str
    figure: dict[str, Any] = Field(description="Plotly JSON: data and layout.")


class SingleFigure(DrawnFigure):
    revision: int


class Figures(BaseModel):
    revision: int
    items: list[DrawnFigure]


class Sensitivity(BaseModel):
    revision: int
    items: list[Alternative] = Field(description="The models; and the table designs, if the trial's own is one.")
    table_designs: list[Alternative] = Field(description="Designs without a model have no estimate at untried levels.")


def _view(database: Database, code: str) -> tuple[int, AnyView]:
    with database.reading() as session:
        trial = get_trial(session, code)
        fit = latest_fit(session, trial)
        view = view_of(session, trial, fit)
        if view is None:
            raise Conflict.at("", f"There are no figures, because the present recommendation is {fit.status}.")
        return fit.revision, view


@router.get("/figures")
@costly("browsing", reuse=True)
def list_figures(code: Code, database: Db, _caller: MayRead) -> Figures:
    """The figures of the present recommendation, or 409 unless it is ready."""
    revision, view = _view(database, code)
    return Figures.model_validate({"revision": revision, "items": figures_of(view.design).draw_all(view)})


@router.get("/recommendations/{id}/overview")
@costly("browsing", reuse=True)
def list_leading_figures(code: Code, id: Number, database: Db, _caller: MayRead) -> Figures:
    """The few figures that a committee sees first, of any recommendation. None unless it is ready."""
    with database.reading() as session:
        trial = get_trial(session, code)
        fit = get_fit(session, trial, id)
        view = view_of(session, trial, fit)
    items = figures_of(view.design).draw_leading(view) if view else []
    return Figures.model_validate({"revision": fit.revision, "items": items})


@router.get("/figures/{name}")
@costly("browsing", reuse=True)
def read_figure(
    code: Code, name: Annotated[str, Path(examples=["toxicity"])], database: Db, _caller: MayRead
) -> SingleFigure:
    revision, view = _view(database, code)
    figures = figures_of(view.design)
    if name not in figures.named:
        raise NotFound.at("name", f"must be one of {', '.join(figures.named)}")
    for drawn in figures.drawn(view, [name]):
        return SingleFigure(revision=revision, **drawn)
    raise NotFound.at("name", "this figure does not apply to the trial's model or its data so far")


@router.post("/sensitivity")
@costly("reading", reuse=True)
def compare_models(code: Code, database: Db, _caller: MayRead, body: MissingFields | None = None) -> Sensitivity:
    """What the other models would say on the same data. A sensitivity analysis, never a recommendation."""
    present = read_present(database, code)
    alternatives = offered(present.parts.sensitivity, "other model to compare with")
    found = alternatives(present.design, present.patients, body or MissingFields())
    tables = [other for other in found if not DESIGNS[other.model].needs_sampler]
    # A client of a trial with a model counts on numbers at every level. One of a table design already takes nulls.
    items = [other for other in found if not present.design.needs_sampler or other not in tables]
    return Sensitivity(revision=present.revision, items=items, table_designs=tables)
