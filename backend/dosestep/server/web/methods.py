"""HEAD, Allow and entity tags as RFC 9110 has them."""

from fastapi import Request
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
WAS_HEAD = "dosestep.was_head"


class HeadAsGet:
    """Routes HEAD as GET. Uvicorn still sees HEAD, and so drops the body."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET", WAS_HEAD: True}
        await self.app(scope, receive, send)


def was_head(request: Request) -> bool:
    return WAS_HEAD in request.scope


def allowed(request: Request) -> str:
    """The Allow header: the methods of all routes at this path."""

    def serves(method: str) -> bool:
        scope = {"type": "http", "method": method, "path": request.scope["path"], "root_path": "", "headers": []}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    methods = ["GET"] if request.url.path.startswith("/static/") else list(filter(serves, METHODS))
    return ", ".join([*methods, *["HEAD"] * ("GET" in methods)])


def names_tag(header: str, tag: str) -> bool:
    """Whether an If-Match or If-None-Match header names `tag`. Weak marks and missing quotes are tolerated."""

    def bare(text: str) -> str:
        return text.strip().removeprefix("W/").strip('"')

    return not {"*", bare(tag)}.isdisjoint(map(bare, header.split(",")))
