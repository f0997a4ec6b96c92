"""Which Dosestep this is. Checkouts between two releases share a number, so a digest of the code goes with it."""

import hashlib
from importlib.metadata import version
from pathlib import Path


def code_digest(package: Path) -> str:
    """The same for a checkout and for its wheel, on any system."""
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py") if path.is_file())
    digest = hashlib.sha256()
    for name in names:
        if not name.startswith("_bundled/"):
            source = (package / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(name.encode() + hashlib.sha256(source).digest())
    return digest.hexdigest()[:16]


# Read once, since an upgrade changes the files but not the code that a process has loaded.
RELEASE = f"{version('dosestep')} (code {code_digest(Path(__file__).parent)})"
