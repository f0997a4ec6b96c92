"""Importing files and JSON batches."""

import asyncio
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Path, Request, Response
from pydantic import BaseModel

from dosestep.files.limits import MAX_FILE_BYTES
from dosestep.files.reading import ImportOptions
from dosestep.server.accounts.access import Caller, MayBrowse, MayEnter, MayRead
from dosestep.server.trials.records import get_trial
from dosestep.server.uploads.receiving import read_batch, receive_batch, receive_file
from dosestep.server.uploads.schemas import Batch, ImportPreview, ImportResult, Settings, StudyPreview, StudyResult
from dosestep.server.uploads.service import apply_import, preview_import
from dosestep.server.uploads.settings import remember, remembered
from dosestep.server.uploads.study_service import apply_to_study, arms_to_enter, preview_study
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Name
from dosestep.server.web.kind_schemas import REFERENCE

router = APIRouter(prefix="/trials/{code}", tags=["Imports and exports"])
study_router = APIRouter(prefix="/studies/{study}", tags=["Imports and exports"])

# These routes declare no body, because FastAPI would read it before the caller is known.
UPLOADS = re.compile(r"/api/v1/(trials|studies)/[^/]+/(imports|batch)(/preview)?")
FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {
        "file": {"type": "string", "format": "binary", "description": "Or a zip, or the part once for each file."},
        "options": {"type": "string", "description": "JSON with `columns` and `answers`.", "default": "{}"},
        "reason": {"type": "string", "description": "Needed to change a recorded value or a withdrawn entry."},
        "remember": {"type": "boolean", "description": "Keep the options for later files.", "default": True},
    },
}
FILE_BODY: dict[str, Any] = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": FORM}}}}
BATCH = Batch.model_json_schema(ref_template=REFERENCE)
BATCH_BODY: dict[str, Any] = {"requestBody": {"required": True, "content": {"application/json": {"schema": BATCH}}}}
IfMatch = Annotated[str | None, Header(description="The `etag` of the preview.")]

Study = Annotated[Name, Path(description="The study's code.", examples=["ABC"])]

# Few at a time, since a large file takes much memory, and apart from the threads that serve other requests.
_readers = ThreadPoolExecutor(2, thread_name_prefix="import")


async def _answer(work: Callable[[], BaseModel]) -> Response:
    text = await asyncio.get_running_loop().run_in_executor(_readers, lambda: work().model_dump_json())
    return Response(text, media_type="application/json")


async def _in_turn(request: Request, preview: Callable[[], BaseModel]) -> Response:
    """Previews use one reader at most, so that an import never waits behind them."""
    async with request.app.state.lanes.previews.turn(request):
        return await _answer(preview)


@router.post("/imports/preview", response_model=ImportPreview, openapi_extra=FILE_BODY)
async def preview_file(_caller: MayEnter, code: Code, request: Request, database: Db) -> Response:
    """What is new, changed, unchanged and wrong in a file. Stores nothing."""
    source = await receive_file(request)
    return await _in_turn(request, lambda: preview_import(database, code, source))


@router.post("/imports", response_model=ImportResult, openapi_extra=FILE_BODY)
async def import_file(
    caller: MayEnter, code: Code, request: Request, database: Db, if_match: IfMatch = None
) -> Response:
    """Applies a file whole or not at all, as one revision with one fit. The same file again changes nothing."""
    source = await receive_file(request)
    return await _answer(lambda: apply_import(database, code, caller.actor, source, if_match))


@router.post("/batch/preview", response_model=ImportPreview, openapi_extra=BATCH_BODY)
async def preview_batch(_caller: MayEnter, code: Code, request: Request, database: Db) -> Response:
    """What is new, changed, unchanged and wrong in a list of patients. Stores nothing."""
    body, content_type = await receive_batch(request), request.headers.get("content-type", "")
    return await _in_turn(request, lambda: preview_import(database, code, read_batch(body, content_type)))


@router.post("/batch", response_model=ImportResult, openapi_extra=BATCH_BODY)
async def import_batch(
    caller: MayEnter, code: Code, request: Request, database: Db, if_match: IfMatch = None
) -> Response:
    """Enters or updates many patients, all or none, as one revision with one fit."""
    body, content_type = await receive_batch(request), request.headers.get("content-type", "")
    return await _answer(lambda: apply_import(database, code, caller.actor, read_batch(body, content_type), if_match))


@router.get("/imports/settings")
def read_import_settings(_caller: MayRead, code: Code, database: Db) -> Settings:
    """The columns and answers that the trial remembers, and the largest file that the server takes."""
    with database.reading() as session:
        return Settings(**dict(remembered(session, get_trial(session, code))), max_file_bytes=MAX_FILE_BYTES)


@router.put("/imports/settings")
def replace_import_settings(caller: MayEnter, code: Code, body: ImportOptions, database: Db) -> Settings:
    """Replaces what the trial remembers. `{}` forgets it all."""
    with database.writing() as write:
        remember(write, caller.actor, get_trial(write, code), body)
    return Settings(**dict(body), max_file_bytes=MAX_FILE_BYTES)


def _of_every_arm(caller: MayBrowse, study: Study, database: Db) -> Caller:
    """Checked before the body is read."""
    with database.reading() as session:
        arms_to_enter(session, study, caller)
    return caller


MayEnterAll = Annotated[Caller, Depends(_of_every_arm)]


@study_router.post("/imports/preview", response_model=StudyPreview, openapi_extra=FILE_BODY)
async def preview_study_file(caller: MayEnterAll, study: Study, request: Request, database: Db) -> Response:
    """What a file or an export would do to each arm. Stores nothing."""
    source = await receive_file(request)
    return await _in_turn(request, lambda: preview_study(database, study, caller, source))


@study_router.post("/imports", response_model=StudyResult, openapi_extra=FILE_BODY)
async def import_study_file(
    caller: MayEnterAll, study: Study, request: Request, database: Db, if_match: IfMatch = None
) -> Response:
    """Sends each patient to their arm. All arms are changed, or none."""
    source = await receive_file(request)
    return await _answer(lambda: apply_to_study(database, study, caller, source, if_match))


@study_router.post("/batch/preview", response_model=StudyPreview, openapi_extra=BATCH_BODY)
async def preview_study_batch(caller: MayEnterAll, study: Study, request: Request, database: Db) -> Response:
    """What a list of patients would do to each arm. Stores nothing."""
    body, content_type = await receive_batch(request), request.headers.get("content-type", "")
    return await _in_turn(request, lambda: preview_study(database, study, caller, read_batch(body, content_type)))


@study_router.post("/batch", response_model=StudyResult, openapi_extra=BATCH_BODY)
async def import_study_batch(
    caller: MayEnterAll, study: Study, request: Request, database: Db, if_match: IfMatch = None
) -> Response:
    """Enters or updates patients of several arms, all or none. A new patient names their `arm`."""
    body, content_type = await receive_batch(request), request.headers.get("content-type", "")
    return await _answer(lambda: apply_to_study(database, study, caller, read_batch(body, content_type), if_match))
