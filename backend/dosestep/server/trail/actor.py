"""Who made a change, and whether by browser, API, file or command."""

import getpass
from dataclasses import dataclass
from typing import Literal


def named(name: str, type: str) -> str:
    """The actor's name for display. Tokens and server logins are marked, since they could bear a person's name."""
    return {"token": f"the token “{name}”", "operator": f"the server login “{name}”"}.get(type, name)


@dataclass(frozen=True)
class Actor:
    name: str
    type: Literal["user", "token", "operator", "system", "anonymous"]
    source: Literal["browser", "api", "file", "command", "system"]
    id: int | None = None
    role: str | None = None
    source_detail: str | None = None
    source_hash: str | None = None
    headers_only: bool = False
    """The request was a HEAD, which gets no content, so no export is recorded."""


SYSTEM = Actor("dosestep", "system", "system")


def operator() -> Actor:
    """Whoever runs a command on the server's machine, by their login there."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):  # Containers often run under an id that has no name.
        name = "unknown"
    return Actor(name, "operator", "command")
