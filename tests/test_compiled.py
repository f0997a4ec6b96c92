"""Whatever becomes of the kept kernels, it costs only time."""

import os
import subprocess
import sys

import pytest

KERNEL = "from dosestep.compiled import compiled\n\n@compiled\ndef step(x):\n    return x + {}\n"
CALL = "from kernel import step; print(step(1), 'kept' if step.stats.cache_hits else 'compiled')"
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "


@pytest.fixture
def call(tmp_path):
    """Calls a kernel in a new process."""

    def call(before=""):
        settings = os.environ | {"DOSESTEP_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", before + CALL]
        done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    (tmp_path / "kernel.py").write_text(KERNEL.format(1))
    return call


def written(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.name != "kernel.py"]


def test_a_kernel_is_kept_in_the_named_folder_until_its_file_changes(call, tmp_path):
    assert [call(), call()] == ["2 compiled", "2 kept"]
    assert [path.parent for path in written(tmp_path)] == [tmp_path / "cache" / "kernels"]
    (tmp_path / "kernel.py").write_text(KERNEL.format(2))
    assert call() == "3 compiled"


def test_a_kernel_can_call_one_that_was_never_called_itself(call, tmp_path):
    inner = "\n@compiled\ndef twice(x):\n    return 2 * x\n"
    (tmp_path / "kernel.py").write_text(KERNEL.format("twice(x)") + inner)
    assert [call(), call()] == ["3 compiled", "3 kept"]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:200] + bytes(len(content) - 200)])
def test_a_damaged_file_is_replaced(call, tmp_path, damage):
    call()
    for file in written(tmp_path):
        file.write_bytes(damage(file.read_bytes().ljust(200)))
    assert [call(), call()] == ["2 compiled", "2 kept"]


def test_a_full_disk_is_no_fault_and_gets_no_half_file(call, tmp_path):
    assert call(FULL_DISK) == "2 compiled"
    assert written(tmp_path) == []
