#!/usr/bin/env python3
"""Run Dosestep from a checkout, with nothing installed but Python.

  python3 run.py demo [OPTIONS]     install, then open the demo in a browser
  python3 run.py test [ARGUMENTS]   install, then run the tests; arguments go to pytest
  python3 run.py install            install with the test and lint tools, and run nothing

Packages go into .venv (or the folder in DOSESTEP_VENV), at the versions in constraints.txt.
"""

import hashlib
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
from pathlib import Path

# The whole file keeps to syntax that Python 3.6 can parse, or this refusal would never be reached.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"Dosestep needs Python 3.11 or later, and this is {sys.version.split()[0]}. "
        "Install a newer one from https://www.python.org/downloads/ and run this again with it."
    )

import tomllib

ROOT = Path(__file__).resolve().parent
VENV = ROOT / (os.environ.get("DOSESTEP_VENV") or ".venv")
WINDOWS = os.name == "nt"
PROGRAMS = VENV / ("Scripts" if WINDOWS else "bin")
PYTHON = PROGRAMS / ("python.exe" if WINDOWS else "python")
RECEIPT = VENV / "dosestep-installed.json"

# Where every pin has a wheel. Elsewhere pip would compile for many minutes, and then fail.
NEWEST_PYTHON = (3, 14)
OLDEST_GLIBC = (2, 28)
PLATFORMS = {("Linux", "x86_64"), ("Linux", "aarch64"), ("Darwin", "arm64"), ("Windows", "AMD64")}

# Whole files go to one worker, so that a file's models and servers are made once. A later -n 0 turns this off.
EVERY_CORE = ["--numprocesses", "auto", "--dist", "loadfile", "--no-loadscope-reorder"]

# command -> the extras that it needs, and the program that it runs
COMMANDS: dict[str, tuple[set[str], list[str]]] = {
    "demo": (set(), [str(PROGRAMS / "dosestep"), "demo", "--open"]),
    "test": ({"test"}, [str(PYTHON), "-m", "pytest", *EVERY_CORE]),
    "install": ({"test", "lint"}, []),
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list[str]) -> bool:
    try:
        return subprocess.call(command, cwd=ROOT) == 0
    except OSError:
        return False


def without_wheels() -> str:
    """What about this Python or machine rules out an install, if anything."""
    if sys.version_info[:2] > NEWEST_PYTHON:
        return f"Python {platform.python_version()}"
    if (platform.system(), platform.machine()) not in PLATFORMS:
        return f"{platform.system()} on {platform.machine()}"
    library, version = platform.libc_ver()
    if platform.system() == "Linux" and (library != "glibc" or tuple(map(int, version.split(".")[:2])) < OLDEST_GLIBC):
        return "this Linux's C library"
    return ""


def make_venv() -> None:
    if VENV.exists():
        if not succeeds([str(PYTHON), "-c", "import sys; sys.exit(sys.version_info < (3, 11))"]):
            sys.exit(f"{VENV} holds no working Python 3.11 or later. Delete that folder and run this again.")
        return
    cause = without_wheels()
    if cause:
        sys.exit(
            f"Dosestep's libraries have no wheels for {cause}. They need Python 3.11 to 3.14 on Linux "
            "(x86-64 or ARM64, glibc 2.28 or later), macOS (Apple silicon) or Windows (x86-64). "
            f"To try all the same, create the environment yourself: {sys.executable} -m venv {VENV}"
        )
    say(f"Creating {VENV}")
    made = False
    try:
        made = succeeds([sys.executable, "-m", "venv", str(VENV)])
    finally:
        if not made:
            shutil.rmtree(VENV, ignore_errors=True)
    if not made:
        sys.exit("Python could not create a virtual environment. On Debian or Ubuntu, install python3-venv.")


def fingerprint() -> str:
    """Changes with what an install depends on: the pins, the project's metadata and the checkout's place."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    return hashlib.sha256(json.dumps([pins, project, str(ROOT)]).encode()).hexdigest()


def read_receipt() -> tuple[str, set[str]]:
    try:
        receipt = json.loads(RECEIPT.read_text(encoding="utf-8"))
        return receipt["fingerprint"], set(receipt["extras"])
    except (OSError, ValueError, KeyError):
        return "", set()


def install(extras: set[str]) -> None:
    make_venv()
    wanted = fingerprint()
    installed, installed_extras = read_receipt()
    if installed == wanted and extras <= installed_extras:
        return
    names = sorted(extras | installed_extras)
    say("Installing Dosestep and its libraries. The first time, this takes a few minutes.")
    RECEIPT.unlink(missing_ok=True)
    what = ["--constraint", "constraints.txt", "--editable", f".[{','.join(names)}]" if names else "."]
    installers = [[str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]]
    # uv is much quicker, but does not read pip's settings for a site's own mirror: pip remains the fallback.
    if shutil.which("uv"):
        installers.insert(0, ["uv", "pip", "install", "--quiet", "--python", str(PYTHON)])
    if not any(succeeds([*installer, *what]) for installer in installers):
        sys.exit("The install failed, for the reason shown above. It is safe to run this again.")
    RECEIPT.write_text(json.dumps({"fingerprint": wanted, "extras": names}), encoding="utf-8")


def hand_over(command: list[str]) -> int:
    os.chdir(ROOT)
    os.environ["PATH"] = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows has no true exec. Ctrl+C reaches the child too, so wait while it shuts down.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if not arguments or arguments[0] not in COMMANDS:
        say(__doc__)
        return 2
    extras, program = COMMANDS[arguments[0]]
    install(extras)
    if arguments[0] == "test":
        # The tests start many processes, and each would compile all that it imports anew.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    return hand_over([*program, *arguments[1:]]) if program else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
