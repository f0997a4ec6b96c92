"""Runs a compiled parser where its crash cannot take the server along."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

from dosestep.files.limits import MAX_CELLS, at_most, unreadable

SECONDS = 60


def parse_apart(format: Literal["xlsx", "xpt"], content: bytes) -> dict[str, Any]:
    # -P keeps the script's neighbours from hiding the standard library's modules.
    command = [sys.executable, "-P", str(Path(__file__).with_name("native.py")), format, str(MAX_CELLS)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise unreadable(f"the {format} file could not be read within {SECONDS} seconds") from None
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        if b"memory allocation" in done.stderr or "MemoryError" in last_words:
            at_most(MAX_CELLS + 1, MAX_CELLS, "cells, counting the empty ones before the last")
        raise unreadable(f"the {format} file is damaged ({last_words.partition(': ')[2][:100] or 'no cause given'})")
    parsed: dict[str, Any] = json.loads(done.stdout)
    at_most(parsed["cells"], MAX_CELLS, "cells, counting the empty ones before the last")
    return parsed
