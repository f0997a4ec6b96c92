import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("python", "pymc"), [("3.11", "5."), ("3.12", "6."), ("3.13", "6.")])
def test_every_dependency_has_a_pin_that_satisfies_it(python, pymc):
    def applying(lines):
        environment = {"python_version": python, "python_full_version": f"{python}.0"}
        return [r for r in map(Requirement, lines) if r.marker is None or r.marker.evaluate(environment)]

    pins = {}
    for pin in applying((ROOT / "constraints.txt").read_text().splitlines()):
        (exact,) = pin.specifier
        assert exact.operator == "=="
        pins[canonicalize_name(pin.name)] = exact.version
    assert pins["pymc"].startswith(pymc)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for needed in applying([*project["dependencies"], *extras]):
        version = pins.get(canonicalize_name(needed.name))
        assert version, f"{needed.name} has no pin; docs/development.md says how to update the pins"
        assert version in needed.specifier
