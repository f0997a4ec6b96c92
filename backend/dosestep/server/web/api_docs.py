"""The OpenAPI document and its viewer."""

from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import HTMLResponse

from dosestep.server.web.kind_schemas import Schema, add_models, describe_kinds, reference
from dosestep.server.web.problems import MEDIA_TYPE, Problem

DESCRIPTION = """
Enter patients and read the dose that the trial's model recommends. It supports a safety committee's
decision and is not a certified medical device.

Make a token with `dosestep token create NAME --role statistician` and give it under **Authorize**.
Every write to a trial is safe to repeat.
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
    """Fills in what FastAPI cannot tell from the routes' signatures."""

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            document = super().openapi()
            schemas = document["components"]["schemas"]
            for operations in document["paths"].values():
                for operation in operations.values():
                    _describe_body(operation.get("requestBody", {}), schemas)
                    _describe_answers(operation["responses"])
            describe_kinds(schemas)
            add_models(schemas, Problem)
            for name in ("HTTPValidationError", "ValidationError"):
                schemas.pop(name, None)
        return super().openapi()


def _describe_body(body: Schema, schemas: dict[str, Schema]) -> None:
    for content in body.get("content", {}).values():
        schema = content["schema"]
        if schema.get("anyOf", [])[1:] == [{"type": "null"}]:
            # A generated client cannot leave out a body that may also be null.
            content["schema"] = schema["anyOf"][0]
        elif "$defs" in schema:
            # A route that reads its own body states the schema in place, where its references lead nowhere.
            schemas.update(schema["$defs"])
            schemas[schema["title"]] = {key: value for key, value in schema.items() if key != "$defs"}
            content["schema"] = reference(schema["title"])


def _describe_answers(answers: dict[str, Schema]) -> None:
    """A client drops a download that has no schema. Every error is a problem."""
    for answer in answers.values():
        for media_type, content in answer.get("content", {}).items():
            content.setdefault("schema", {} if media_type == "application/json" else _download(media_type))
    answers.pop("422", None)
    answers["default"] = {
        "description": "An RFC 9457 problem.",
        "content": {MEDIA_TYPE: {"schema": reference(Problem.__name__)}},
    }


def _download(media_type: str) -> Schema:
    return {"type": "string"} if media_type.startswith("text/") else {"type": "string", "format": "binary"}
