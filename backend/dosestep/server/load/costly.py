"""The `@costly` decorator, which queues a slow route's requests in a lane so that they cannot delay entries."""

import hashlib
import inspect
from collections.abc import Awaitable, Callable
from functools import partial, wraps
from importlib import import_module
from typing import Any, Literal

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from dosestep.server.database.connection import Database
from dosestep.server.load.lanes import Lane, NewExecutor, ProcessLane
from dosestep.server.load.reuse import KeptAnswers, last_changes
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import TooLarge

MOST_ANSWER_BYTES = 200_000_000
JSON = "application/json"

Name = Literal["reading", "browsing", "passwords"]
Route = Callable[..., Any]


class Lanes:
    """`reading` is for work of seconds, and runs in its own process. The others run one thread at a time."""

    def __init__(self, new_reader: NewExecutor) -> None:
        self.reading, self.browsing, self.passwords = ProcessLane(new_reader), Lane(), Lane()
        self.previews = Lane()
        self.kept = KeptAnswers()


def _finished(route: Route, values: dict[str, Any]) -> Any:
    """Runs the route and serialises its answer, which on the event loop would hold up all other requests."""
    answer = route(**values)
    if isinstance(answer, BaseModel) and "response" not in values:
        answer = Response(answer.model_dump_json(), media_type=JSON)
    if isinstance(answer, Response) and len(answer.body) > MOST_ANSWER_BYTES:
        raise TooLarge.at("", f"The answer would exceed {MOST_ANSWER_BYTES // 1_000_000} MB. Ask for a part of it.")
    return answer


def _elsewhere(module: str, name: str, url: Any, values: dict[str, Any]) -> Any:
    database = Database(url)
    try:
        own = {key: database if key == "database" else value for key, value in values.items()}
        return _finished(getattr(import_module(module), name).__wrapped__, own)
    finally:
        database.close()


def _key(route: Route, values: dict[str, Any]) -> bytes:
    with values["database"].reading() as session:
        last = session.execute(last_changes().where(Trial.code == values["code"])).first()
    asked = {name: value for name, value in values.items() if name not in ("database", "_caller")}
    return hashlib.sha256(repr((route.__qualname__, last, asked)).encode()).digest()


def costly(name: Name, *, reuse: bool = False) -> Callable[[Route], Callable[..., Awaitable[Any]]]:
    """`reuse` caches the answer until the trial changes. Use it only for JSON that is the same for every caller."""

    def decorate(route: Route) -> Callable[..., Awaitable[Any]]:
        signature = inspect.signature(route)
        takes_request = "request" in signature.parameters

        @wraps(route)
        async def in_turn(request: Request, **values: Any) -> Any:
            lanes: Lanes = request.app.state.lanes
            lane: Lane = getattr(lanes, name)
            key = await run_in_threadpool(_key, route, values) if reuse else None
            if body := lanes.kept.get(key):
                return Response(body, media_type=JSON)
            async with lane.turn(request):
                if body := lanes.kept.get(key):
                    return Response(body, media_type=JSON)
                if isinstance(lane, ProcessLane):
                    url, sent = (
                        request.app.state.database.engine.url,
                        values | dict.fromkeys(values.keys() & {"database"}),
                    )
                    answer = await lane.run(partial(_elsewhere, route.__module__, route.__name__, url, sent), request)
                else:
                    answer = await run_in_threadpool(
                        _finished, route, values | ({"request": request} if takes_request else {})
                    )
                if key:
                    lanes.kept.keep(key, answer.body)
                return answer

        added = (
            [] if takes_request else [inspect.Parameter("request", inspect.Parameter.KEYWORD_ONLY, annotation=Request)]
        )
        vars(in_turn)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), *added])
        return in_turn

    return decorate
