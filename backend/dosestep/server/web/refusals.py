"""Well-formed requests that cannot be met. Free of FastAPI, so that commands share the services."""

from typing import ClassVar

from dosestep.errors import InputError


class Refusal(InputError):
    status: ClassVar[int]


class Malformed(Refusal):
    status = 400


class NotSignedIn(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class Outdated(Refusal):
    status = 412


class TooLarge(Refusal):
    status = 413


class NotJson(Refusal):
    status = 415


class LockedOut(Refusal):
    status = 429


class Busy(Refusal):
    status = 429


class Unfinished(Refusal):
    status = 503
