"""run.py installs when it must and only then. The installer itself is stood in for: CI runs the real one."""

import importlib.util
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def runner(tmp_path, monkeypatch):
    monkeypatch.delenv("DOSESTEP_VENV", raising=False)
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv").mkdir()
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.installed, module.ran, module.online = [], [], True

    def succeeds(command):
        if "install" not in command:
            return True
        if module.online:
            module.installed.append(command[-1])
        return module.online

    module.succeeds = succeeds
    module.hand_over = module.ran.append
    return module


def test_installs_again_only_for_new_pins_or_more_tools(runner, tmp_path):
    for command in ("demo", "demo", "test", "demo", "test"):
        runner.main([command])
    assert runner.installed == [".", ".[test]"]

    (tmp_path / "constraints.txt").write_text("numpy==2.0.0\n")
    runner.main(["demo"])
    assert runner.installed == [".", ".[test]", ".[test]"]


def test_arguments_reach_the_program(runner):
    runner.main(["test", "-k", "two words"])
    runner.main(["demo", "--port", "8123"])
    assert runner.ran[0][1:] == ["-m", "pytest", *runner.EVERY_CORE, "-k", "two words"]
    assert runner.ran[1][1:] == ["demo", "--open", "--port", "8123"]


def test_a_failed_install_runs_nothing_and_is_tried_again(runner):
    runner.online = False
    with pytest.raises(SystemExit, match="install failed"):
        runner.main(["demo"])
    assert runner.ran == []

    runner.online = True
    runner.main(["demo"])
    assert runner.installed == ["."]


def test_an_unknown_command_shows_the_usage(runner, capsys):
    assert runner.main(["dmeo"]) == 2
    assert "python3 run.py demo" in capsys.readouterr().err
    assert runner.installed == []


@pytest.mark.parametrize(
    ("system", "machine", "library", "newest", "cause"),
    [
        ("Darwin", "x86_64", ("", ""), (9, 0), "Darwin on x86_64"),
        ("Linux", "x86_64", ("musl", "1.2"), (9, 0), "C library"),
        ("Linux", "aarch64", ("glibc", "2.17"), (9, 0), "C library"),
        ("Linux", "x86_64", ("glibc", "2.36"), (3, 10), "for Python 3"),
    ],
)
def test_no_install_begins_where_there_are_no_wheels(runner, monkeypatch, system, machine, library, newest, cause):
    for name, value in (("system", system), ("machine", machine), ("libc_ver", library)):
        monkeypatch.setattr(runner.platform, name, lambda value=value: value)
    runner.NEWEST_PYTHON = newest
    runner.VENV.rmdir()
    with pytest.raises(SystemExit, match=cause):
        runner.main(["demo"])
    runner.VENV.mkdir()
    runner.main(["demo"])
    assert runner.installed == ["."]
