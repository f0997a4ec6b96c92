"""Files that spare a compile. They hold code, so only the user's own count. Any fault costs only time."""

import hashlib
import logging
import os
import re
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from dosestep.settings import cache_folder

LIBRARIES = ("numba", "llvmlite", "numpy", "scipy")
UNUSED_SECONDS = 30 * 24 * 3600
DIGEST_BYTES = 32
FINISHED = re.compile(r"[0-9a-f]{64}\.(model|kernel)")
UNFINISHED = re.compile(FINISHED.pattern + r"\.\w+\.unfinished")

Kind = Literal["model", "kernel"]
log = logging.getLogger(__name__)


@cache
def surroundings() -> str:
    """What all machine code depends on: the compiler, its settings, and the processor."""
    from llvmlite import binding

    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    processor = binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return repr((sys.version, [version(name) for name in LIBRARIES], settings, processor))


def _is_private(status: os.stat_result) -> bool:
    return os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o077)


def _path(kind: Kind, key: str) -> Path:
    folder = cache_folder() / f"{kind}s"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not _is_private(folder.stat()):
        raise PermissionError(f"{folder} is open to other users")
    return folder / f"{hashlib.sha256((surroundings() + key).encode()).hexdigest()}.{kind}"


def _seal(path: Path, content: bytes) -> bytes:
    """With the file's name, so that one file cannot stand in for another."""
    return hashlib.sha256(path.name.encode() + content).digest()


def _unsealed(path: Path) -> bytes | None:
    with path.open("rb") as file:
        seal, content = file.read(DIGEST_BYTES), file.read()
        return content if _is_private(os.fstat(file.fileno())) and seal == _seal(path, content) else None


def _is_ours(path: Path) -> bool:
    """The folder may be one that the user keeps other things in, and other programs name files by digests too."""
    return bool(UNFINISHED.fullmatch(path.name) or (FINISHED.fullmatch(path.name) and _unsealed(path)))


def _remove_unused(folder: Path) -> None:
    for path in folder.iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - UNUSED_SECONDS and _is_ours(path):
                path.unlink()


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f"{path.name}.", suffix=".unfinished")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


@cache
def _warn_once(cause: str) -> None:
    log.warning("Compiled code is not kept for the next start (%s). DOSESTEP_CACHE_DIR can name another place.", cause)


def fetch(kind: Kind, key: str) -> bytes | None:
    """`key` names the code, and all that it depends on beyond the surroundings."""
    with suppress(OSError, RuntimeError):
        if content := _unsealed(path := _path(kind, key)):
            with suppress(OSError):
                path.touch()
            return content
    return None


def keep(kind: Kind, key: str, content: bytes) -> None:
    try:
        path = _path(kind, key)
        _remove_unused(path.parent)
        _write(path, _seal(path, content) + content)
    except (OSError, RuntimeError) as error:
        _warn_once(getattr(error, "strerror", None) or str(error))
