"""Repeats are left out unless asked for, and CI asks for them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

TESTS = """
import pytest
from tests.support.plugins.repeats import repeats_after

@pytest.mark.parametrize("seed", repeats_after(2, range(5)))
def test_seeds(seed):
    pass
"""


@pytest.mark.parametrize(("options", "summary"), [([], "2 passed, 3 deselected in"), (["--repeats"], "5 passed in")])
def test_repeats_run_only_when_asked_for(tmp_path, options, summary):
    (tmp_path / "test_some.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-p", "no:cacheprovider", *options]
    settings = os.environ | {"CI": "true", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert summary in subprocess.check_output([*command, tmp_path], cwd=ROOT, env=settings, text=True)


def test_every_run_of_the_tests_in_ci_asks_for_them():
    runs = re.findall(r"(?:-m pytest|run\.py test) .*", (ROOT / ".ci" / "run").read_text(encoding="utf-8"))
    assert runs
    assert all("--repeats" in run.split() for run in runs)
