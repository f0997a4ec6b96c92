"""The `dosestep` command, run in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest.mock import patch

from dosestep.cli import main


def dosestep(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["dosestep", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stopped:
            code = stopped.code or 0
    if isinstance(code, str):
        err.write(code)
        code = 1
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())
