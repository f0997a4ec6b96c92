"""Takes in large bodies. The routes call this only once they have admitted the caller."""

import re
from collections.abc import AsyncGenerator
from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from dosestep.errors import Fault, InputError, validated
from dosestep.files.limits import MAX_FILE_BYTES, MAX_FILES
from dosestep.files.reading import File
from dosestep.server.uploads.schemas import Batch, UploadFields
from dosestep.server.uploads.sources import BatchSource, FileSource
from dosestep.server.web.bodies import MAX_BYTES, limited, media_type, read_json
from dosestep.server.web.refusals import Malformed, NotJson, TooLarge

MAX_BATCH_BYTES = 8 * MAX_BYTES
MAX_NAME_LENGTH = 200
FILE_TOO_LARGE = Fault("file", f"must be at most {MAX_FILE_BYTES:,} bytes; zip it, or import it in parts")
BATCH_TOO_LARGE = Fault("body", f"must be at most {MAX_BATCH_BYTES:,} bytes")


class _InMemory(MultiPartParser):
    spool_max_size = MAX_FILE_BYTES + MAX_BYTES  # Patients' data stay out of the folder for temporary files.


async def _chunks(request: Request, limit: int, fault: Fault) -> AsyncGenerator[bytes, None]:
    try:
        async for chunk in limited(request, limit, fault):
            yield chunk
    except ClientDisconnect:
        raise Malformed.at("body", "was cut off") from None


async def receive_file(request: Request) -> FileSource:
    """Several parts called `file` are read together, as a folder is."""
    if media_type(request.headers.get("content-type", "")) != "multipart/form-data":
        raise NotJson.at("body", "must be multipart/form-data, with the file in the part `file`")
    chunks = _chunks(request, _InMemory.spool_max_size, FILE_TOO_LARGE)
    try:
        form = await _InMemory(request.headers, chunks, max_files=MAX_FILES, max_fields=8).parse()
    except MultiPartException as error:
        raise Malformed.at("body", f"is not a readable form ({error.message})") from None
    try:
        sent = form.getlist("file")
        others = [(name, part) for name, part in form.multi_items() if name != "file"]
        if len(dict(others)) < len(others):
            raise InputError.at("body", "must not repeat a part other than `file`")
        parts = {name: await part.read() if isinstance(part, UploadFile) else part for name, part in others}
        files = [
            File(_plain_name(file.filename or ""), await file.read(), in_export=len(sent) > 1)
            for file in sent
            if isinstance(file, UploadFile)
        ]
    finally:
        await form.close()
    if not files or len(files) < len(sent):
        raise InputError.at("file", "is required, as a file with a name")
    if sum(len(file.content) for file in files) > MAX_FILE_BYTES:
        raise TooLarge(FILE_TOO_LARGE)
    return FileSource(files, _fields(parts))


def _fields(parts: dict[str, Any]) -> UploadFields:
    if options := parts.pop("options", None):
        if len(options) > MAX_BYTES:
            raise TooLarge.at("options", f"must be at most {MAX_BYTES:,} bytes")
        try:
            parts["options"] = read_json(options.encode(errors="replace") if isinstance(options, str) else options)
        except InputError as error:
            raise InputError.at("options", error.faults[0].message) from None
    return validated(UploadFields, parts)


def _plain_name(given: str) -> str:
    """Without its folder or anything unprintable, and with its ending if it must be cut."""
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", given)[-1])).strip()
    return name[-MAX_NAME_LENGTH:] or "unnamed file"


async def receive_batch(request: Request) -> bytes:
    return b"".join([chunk async for chunk in _chunks(request, MAX_BATCH_BYTES, BATCH_TOO_LARGE)])


def read_batch(body: bytes, content_type: str) -> BatchSource:
    document = read_json(body, content_type)
    if not isinstance(document, dict):
        raise InputError.at("body", "must be an object with a list of `patients`")
    return BatchSource(validated(Batch, document))
