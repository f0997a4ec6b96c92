"""Refuses bodies that are too large, or that Python would read but a database could not store."""

import json
import math
import re
from collections import Counter
from collections.abc import AsyncGenerator
from typing import Any

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dosestep.errors import Fault, InputError
from dosestep.server.web.problems import refuse
from dosestep.server.web.refusals import Malformed, NotJson, TooLarge

MAX_BYTES = 1024 * 1024
TOO_LARGE = Fault("body", f"must be at most {MAX_BYTES:,} bytes")
MAX_DEPTH = 20
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class CheckBodies:
    """Checks each request's body. Paths that match `uploads` are skipped: they read theirs after authentication."""

    def __init__(self, app: ASGIApp, uploads: re.Pattern[str]) -> None:
        self.app = app
        self.uploads = uploads

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or (scope["method"] == "POST" and self.uploads.fullmatch(scope["path"])):
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        try:
            body = b"".join([chunk async for chunk in limited(request, MAX_BYTES, TOO_LARGE)])
            if body:
                read_json(body, request.headers.get("content-type", ""))
        except InputError as error:
            return await refuse(error)(scope, receive, send)
        except ClientDisconnect:
            return None
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, replay, send)


async def limited(request: Request, limit: int, fault: Fault) -> AsyncGenerator[bytes, None]:
    """The body's chunks. One that announces too many bytes is refused before any is read."""
    announced = request.headers.get("content-length", "")
    if announced.isdecimal() and float(announced) > limit:
        raise TooLarge(fault)
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise TooLarge(fault)
        yield chunk


def media_type(content_type: str) -> str:
    return content_type.partition(";")[0].strip().lower()


def read_json(body: bytes, content_type: str = "application/json") -> Any:
    if media_type(content_type) != "application/json":
        raise NotJson.at("body", "must be JSON, sent with Content-Type: application/json")
    try:
        document = json.loads(body, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise Malformed.at("body", "is nested too deeply") from None
    except ValueError as error:
        raise Malformed.at("body", f"is not valid JSON ({error})") from None
    _check_value(document, ())
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError.at(_field((name,)), "is given more than once")
    return values


def _check_value(value: object, path: tuple[str | int, ...]) -> None:
    if len(path) > MAX_DEPTH:
        raise Malformed.at(_field(path[:1]), "is nested too deeply")
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError.at(_field(path), "must be a finite number")
    if isinstance(value, str) and UNSTORABLE.search(value):
        raise InputError.at(_field(path), "must not hold a NUL character or half a surrogate pair")
    if isinstance(value, list):
        for index, item in enumerate(value):
            _check_value(item, (*path, index))
    elif isinstance(value, dict):
        for name, item in value.items():
            _check_value(name, (*path, name))
            _check_value(item, (*path, name))


def _field(path: tuple[str | int, ...]) -> str:
    return UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", ".".join(map(str, path))) or "body"
