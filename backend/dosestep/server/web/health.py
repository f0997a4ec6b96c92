from fastapi import APIRouter

router = APIRouter(tags=["Service"])


@router.get("/health")
async def health() -> dict[str, str]:
    """Answers once requests are served. Models may still be compiling."""
    return {"status": "ok"}
