from fastapi import APIRouter
from sqlalchemy import text

from dosestep.server.web.context import Db

router = APIRouter(tags=["Service"])


@router.get("/health")
async def health() -> dict[str, str]:
    """Answers once requests are served. Models may still be compiling."""
    return {"status": "ok"}


@router.get("/ready")
def ready(database: Db) -> dict[str, str]:
    """503 unless the database answers too."""
    with database.reading() as session:
        session.execute(text("SELECT max(id) FROM audit_events"))
    return {"status": "ok"}
