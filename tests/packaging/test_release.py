"""Each release can be told from all others."""

import re
import tomllib
from pathlib import Path

from packaging.version import Version

from tests.support.command import dosestep

ROOT = Path(__file__).parents[2]
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_the_number_is_above_those_in_the_databases_of_earlier_releases():
    dumps = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests/server/upkeep").glob("schema-*.sql"))
    assert max(map(Version, re.findall(r'"dosestep": ?"([\d.]+)"', dumps))) < Version(VERSION)


def test_the_command_names_its_number_and_its_code():
    assert re.fullmatch(rf"Dosestep {VERSION} \(code [0-9a-f]{{16}}\)\n", dosestep("--version").out)
