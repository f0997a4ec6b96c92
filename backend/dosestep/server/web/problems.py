"""Every error leaves as an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from dosestep.errors import Fault, InputError
from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.web.methods import allowed
from dosestep.server.web.refusals import Busy, Refusal

MEDIA_TYPE = "application/problem+json"
log = logging.getLogger(__name__)


class FieldError(BaseModel):
    field: str = Field(description="Dotted, and relative to the body.", examples=["auc"])
    message: str = Field(examples=["must be greater than 0"])


class Problem(BaseModel):
    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["auc: must be greater than 0"])
    errors: list[FieldError]


def problem(
    status: int, detail: str, faults: Iterable[Fault] = (), headers: Mapping[str, str] | None = None
) -> JSONResponse:
    errors = [FieldError(field=fault.field, message=fault.message) for fault in faults if fault.field]
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def refuse(error: InputError) -> JSONResponse:
    status = error.status if isinstance(error, Refusal) else 422
    headers = (
        {"WWW-Authenticate": "Bearer"} if status == 401 else {"Retry-After": "3"} if isinstance(error, Busy) else None
    )
    return problem(status, str(error), error.faults, headers)


def answer_with_problems(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(_request: Request, error: InputError) -> JSONResponse:
        return refuse(error)

    @app.exception_handler(RequestValidationError)
    async def bad_request(_request: Request, error: RequestValidationError) -> JSONResponse:
        # A location starts with "body", "query" or "path", which is kept only where it stands alone.
        return refuse(InputError.from_pydantic({**e, "loc": e["loc"][1:] or e["loc"]} for e in error.errors()))

    @app.exception_handler(HTTPException)
    async def no_such_route(request: Request, error: HTTPException) -> JSONResponse:
        headers = {"Allow": allowed(request)} if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED else error.headers
        return problem(error.status_code, error.detail, headers=headers)

    @app.exception_handler(DatabaseUnavailable)
    async def no_database(_request: Request, error: DatabaseUnavailable) -> JSONResponse:
        log.error("The database cannot be used: %s", error)
        detail = "The database is unavailable or full, so this request is not confirmed. It is safe to repeat."
        return problem(503, detail, headers={"Retry-After": "5"})

    @app.exception_handler(Exception)
    async def our_fault(_request: Request, _error: Exception) -> JSONResponse:
        return problem(500, "Dosestep failed on this request. The server's log has the cause.")
