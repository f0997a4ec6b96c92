"""Files that spare a compile. They hold code, so only the user's own count. Any fault costs only time."""

import hashlib
import logging
import os
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from dosestep.settings import cache_folder, home

LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "llvmlite", "numpy", "scipy")
UNUSED_SECONDS = 30 * 24 * 3600
DIGEST_BYTES = 32

log = logging.getLogger(__name__)


@cache
def surroundings() -> bytes:
    """All that machine code depends on: our source, the libraries, their settings, and the processor."""
    from llvmlite import binding

    package = Path(__file__).parents[1]
    settings = sorted(item for item in os.environ.items() if item[0].startswith(("NUMBA_", "PYTENSOR")))
    processor = binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr((sys.version, [version(name) for name in LIBRARIES], settings, processor)).encode())
    for path in [*sorted(package.rglob("*.py")), home() / ".pytensorrc"]:
        with suppress(OSError):
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.digest()


def _is_private(status: os.stat_result) -> bool:
    return os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o077)


def _path(name: str) -> Path:
    folder = cache_folder() / "models"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not _is_private(folder.stat()):
        raise PermissionError(f"{folder} is open to other users")
    return folder / f"{hashlib.sha256(surroundings() + name.encode()).hexdigest()}.model"


def _seal(path: Path, content: bytes) -> bytes:
    """With the file's name, so that one model's file cannot stand in for another's."""
    return hashlib.sha256(path.name.encode() + content).digest()


def fetch(name: str) -> bytes | None:
    with suppress(OSError, RuntimeError), (path := _path(name)).open("rb") as file:
        seal, content = file.read(DIGEST_BYTES), file.read()
        if _is_private(os.fstat(file.fileno())) and seal == _seal(path, content):
            with suppress(OSError):
                path.touch()
            return content
    return None


def keep(name: str, content: bytes) -> None:
    try:
        path = _path(name)
        for other in path.parent.iterdir():
            with suppress(OSError):
                if other.stat().st_mtime < time.time() - UNUSED_SECONDS:
                    other.unlink()
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(_seal(path, content) + content)
        Path(file.name).replace(path)
    except (OSError, RuntimeError) as error:
        log.warning("The compiled model is not kept for the next start: %s", error)
