"""The frontend, and the scripts that it takes from Python packages rather than from another host."""

import gzip
import hashlib
import mimetypes
from functools import cache

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from dosestep.resources import FRONTEND, VENDOR, vendor_content
from dosestep.server.web.methods import names_tag
from dosestep.server.web.refusals import NotFound

router = APIRouter(include_in_schema=False)


@router.get("/")
def index() -> FileResponse:
    return FileResponse(FRONTEND / "index.html")


@router.get("/static/vendor/{name}")
def vendor_file(name: str, request: Request) -> Response:
    if name not in VENDOR:
        raise NotFound.at("", "There is no such file.")
    packed, etag = _packed(name)
    headers = {"ETag": etag, "Vary": "Accept-Encoding"}
    media_type = mimetypes.guess_type(name)[0]
    if names_tag(request.headers.get("if-none-match", ""), etag):
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, headers={**headers, "Content-Encoding": "gzip"}, media_type=media_type)
    return Response(gzip.decompress(packed), headers=headers, media_type=media_type)


@cache
def _packed(name: str) -> tuple[bytes, str]:
    content = vendor_content(name)
    return gzip.compress(content, compresslevel=5), f'W/"{hashlib.sha256(content).hexdigest()[:32]}"'


def serve_pages(app: FastAPI) -> None:
    # Windows can map .js to text/plain, which browsers refuse to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app.include_router(router)
    app.mount("/static", StaticFiles(directory=FRONTEND, check_dir=False))
