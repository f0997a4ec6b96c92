"""A missing program skips a test on a user's machine, and no skip of any kind passes in CI."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

TESTS = """
import pytest
from tests.support.needs import chromium

def test_needs_a_browser():
    chromium()

def test_skips_itself():
    pytest.skip("not today")

@pytest.mark.xfail
def test_known_to_fail():
    assert False
"""
SKIPPED_MODULE = "import pytest\npytest.skip('not at all', allow_module_level=True)\n"


@pytest.mark.parametrize(("ci", "code", "summary"), [("", 0, "3 skipped, 1 xfailed"), ("true", 1, "3 failed, 1 error")])
def test_skips_pass_only_outside_ci(tmp_path, ci, code, summary):
    (tmp_path / "test_some.py").write_text(TESTS)
    (tmp_path / "test_module.py").write_text(SKIPPED_MODULE)
    options = ["-c", ROOT / "pyproject.toml", "-p", "no:cacheprovider", "--continue-on-collection-errors"]
    settings = {
        "CI": ci,
        "DOSESTEP_TEST_CHROMIUM": str(tmp_path / "absent"),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, tmp_path],
        cwd=ROOT,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert done.returncode == code
    assert summary in done.stdout
    assert "Chromium was not found" in done.stdout
