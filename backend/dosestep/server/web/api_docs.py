"""The OpenAPI document and its viewer."""

from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from dosestep.kinds.registry import DESIGNS, KINDS
from dosestep.server.web.problems import MEDIA_TYPE, Problem

DESCRIPTION = """
Enter patients and read the dose that the trial's model recommends. It supports a safety committee's
decision and is not a certified medical device.

Make a token with `dosestep token create NAME --role statistician` and give it under **Authorize**.
Every write is safe to repeat.
"""
VIEWER = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Dosestep API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/static/vendor/swagger-ui.css">
<div id="api"></div>
<script src="/static/vendor/swagger-ui-bundle.js"></script>
<script src="/docs/start.js"></script>
</html>
"""
# Without validatorUrl: null, Swagger UI would send this server's address to swagger.io.
START = 'SwaggerUIBundle({url: "/openapi.json", dom_id: "#api", validatorUrl: null});'

router = APIRouter(include_in_schema=False)


@router.get("/docs")
async def viewer() -> HTMLResponse:
    return HTMLResponse(VIEWER)


@router.get("/docs/start.js")
async def viewer_script() -> Response:
    return Response(START, media_type="text/javascript")


class DocumentedApp(FastAPI):
    """Routes take designs, patients and results as plain documents. Their schemas are filled in here."""

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            document = super().openapi()
            _describe_kinds(document["components"]["schemas"])
            _describe_problems(document)
        return super().openapi()


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _add(schemas: dict[str, Any], *models: type[BaseModel]) -> None:
    _, found = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    schemas.update(found["$defs"])


def _describe_kinds(schemas: dict[str, Any]) -> None:
    patients = [kind.patient for kind in KINDS.values()]
    results = [kind.result for kind in KINDS.values()]
    _add(schemas, *DESIGNS.values(), *patients, *results)
    schemas["Design"] = {"anyOf": [_reference(design) for design in DESIGNS.values()]}
    schemas["Result"] = {"anyOf": [_reference(result) for result in results]}
    for name, models in (("PatientEntry", patients), ("PatientRecord", patients), ("StoredResult", results)):
        shared = schemas[name]
        schemas[name] = {
            "anyOf": [
                {
                    **shared,
                    "title": f"{name} ({model.__name__})",
                    "properties": {**schemas[model.__name__]["properties"], **shared["properties"]},
                    "additionalProperties": name != "PatientEntry",
                }
                for model in models
            ]
        }


def _describe_problems(document: dict[str, Any]) -> None:
    schemas = document["components"]["schemas"]
    _add(schemas, Problem)
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    answer = {"description": "An RFC 9457 problem.", "content": {MEDIA_TYPE: {"schema": _reference(Problem)}}}
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = answer
