"""Notes in the trail what left the system."""

import hashlib

from dosestep.server.database.connection import Database
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record


def record_export(database: Database, actor: Actor, *, trial: str | None, what: str, content: bytes | str) -> None:
    """Call it before handing the content over. By its SHA-256, a file can later be traced to this event."""
    if actor.headers_only:
        return
    data = content.encode() if isinstance(content, str) else content
    new = {"what": what, "bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    with database.writing() as write:
        record(write, actor, "export.created", trial=trial, new=new)
