"""Who acts, and by which way in."""

import getpass
from dataclasses import dataclass
from typing import Literal


def named(name: str, type: str) -> str:
    """A token or a login on the server may bear any name, also a person's."""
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
    """It asked with HEAD, so no content reaches it."""


SYSTEM = Actor("dosestep", "system", "system")


def operator() -> Actor:
    """Whoever runs a command on the server's machine, by their login there."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):  # Containers often run under an id that has no name.
        name = "unknown"
    return Actor(name, "operator", "command")
