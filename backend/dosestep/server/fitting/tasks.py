"""What a worker runs. Plain documents go in and out, so that any executor can carry them."""

import json
from importlib.metadata import version

from dosestep.dosing.contract.result import Recommendation
from dosestep.dosing.editions import EDITION
from dosestep.kinds.registry import kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.fitting.inputs import read_data
from dosestep.server.fitting.overtaken import stop_passed


def recommend(inputs: Document) -> Document:
    design, patients = read_data(inputs)
    kind = kind_of(design)
    result = kind.recommend(
        design,
        patients,
        engine=inputs["engine"],
        seed=inputs["seed"],
        standing_stop=inputs["standing_stop"] or stop_passed(inputs),
        carried=inputs.get("carried"),
    )
    result.warn_early(inputs.get("notices", []))
    document: Document = json.loads(result.model_dump_json())
    kind.result.model_validate(document)  # NaN has become null by now: fail here, not on every read.
    return document


def warm_up(document: Document) -> None:
    design = read_design(document)
    kind_of(design).warm_up(design)


def failure(inputs: Document, cause: str) -> Document:
    """The result of a fit that gave none."""
    return Recommendation(
        status="failed",
        headline="No recommendation: the fit failed.",
        reasons=[f"The fit did not finish. {cause}"],
        warnings=[f"The trial remains stopped. {inputs['standing_stop']}"] if inputs["standing_stop"] else [],
        engine=inputs["engine"],
        seed=inputs["seed"],
        versions={"dosestep": version("dosestep"), "rules": str(EDITION)},
    ).model_dump(mode="json")
