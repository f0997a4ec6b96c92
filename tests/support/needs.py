"""Programs that some tests need and pip cannot install.

Call `chromium()` or `postgres_programs()` from a fixture or a test. When the program is missing the test is
skipped with the reason, and with CI=true it fails instead. `postgres_server()` already does so.
"""

import os
import shutil
from pathlib import Path

import pytest

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM_PLACES = (
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
DEBIAN_POSTGRES = Path("/usr/lib/postgresql")


def in_ci():
    return os.environ.get("CI", "").lower() in {"true", "1"}


def missing(reason):
    __tracebackhide__ = True
    if in_ci():
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def chromium():
    """The browser's path, for Playwright's `executable_path`."""
    chosen = os.environ.get("DOSESTEP_TEST_CHROMIUM")
    for name in [chosen] if chosen else [*CHROMIUM_NAMES, *CHROMIUM_PLACES]:
        if found := shutil.which(name):
            return found
    return missing("Chromium was not found: install it, or set DOSESTEP_TEST_CHROMIUM to its path.")


def postgres_programs():
    """The folder that holds initdb and pg_ctl."""
    on_path = shutil.which("initdb")
    folders = [Path(on_path).resolve().parent] if on_path else []
    folders += sorted(DEBIAN_POSTGRES.glob("*/bin"), key=lambda path: float(path.parent.name), reverse=True)
    for folder in folders:
        # Client-only installs have the folder but no server.
        if shutil.which("postgres", path=folder):
            return folder
    return missing("PostgreSQL's server was not found: install it, and put initdb on PATH.")


def pgbouncer():
    found = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    return found or missing("PgBouncer was not found: install it, and put pgbouncer on PATH.")
