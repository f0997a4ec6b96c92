import os

import pytest

from dosestep import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path))
    cache.keep("model", "one", b"code")
    return tmp_path / "models"


def test_what_is_kept_comes_back_and_is_private(folder):
    assert (cache.fetch("model", "one"), cache.fetch("model", "other")) == (b"code", None)
    assert [path.stat().st_mode & 0o777 for path in (folder, *folder.iterdir())] == [0o700, 0o600]


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file.write_bytes(file.read_bytes()[:-1]),
        lambda file: file.write_bytes(b""),
        lambda file: file.chmod(0o666),
        lambda file: file.parent.chmod(0o777),
    ],
)
def test_a_damaged_or_open_file_is_not_used(folder, damage):
    damage(*folder.iterdir())
    assert cache.fetch("model", "one") is None


def test_one_models_file_cannot_stand_in_for_anothers(folder):
    [first] = folder.iterdir()
    cache.keep("model", "other", b"more")
    next(file for file in folder.iterdir() if file != first).replace(first)
    assert cache.fetch("model", "one") is None


def test_other_surroundings_find_nothing(monkeypatch):
    monkeypatch.setattr(cache, "surroundings", lambda: "another library")
    assert cache.fetch("model", "one") is None


def test_nowhere_to_write_is_no_fault(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path / "file" / "below"))
    cache.keep("model", "one", b"code")
    assert cache.fetch("model", "one") is None
    assert "not kept" in caplog.text


def age(folder):
    for file in folder.iterdir():
        os.utime(file, (0, 0))


def test_only_our_own_unused_files_are_removed(folder):
    [unused] = folder.iterdir()
    (folder / f"{unused.name}.k1lled.unfinished").touch()
    theirs = {folder / name for name in ("thesis.docx", "pk.model", "tmpab12cd34", "a" * 64 + ".model")}
    for file in theirs:
        file.write_bytes(b"precious" * 10)
        file.chmod(0o600)
    age(folder)
    cache.keep("model", "other", b"more")
    assert len(set(folder.iterdir()) - theirs) == 1
    assert all(file.exists() for file in theirs)
    assert cache.fetch("model", "other") == b"more"


def test_a_file_that_is_used_stays(folder):
    age(folder)
    cache.fetch("model", "one")
    cache.keep("model", "other", b"more")
    assert cache.fetch("model", "one") == b"code"
