import pytest

from dosestep.dosing import model_cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path))
    model_cache.keep("one", b"code")
    return tmp_path / "models"


def test_what_is_kept_comes_back_and_is_private(folder):
    assert (model_cache.fetch("one"), model_cache.fetch("other")) == (b"code", None)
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
    assert model_cache.fetch("one") is None


def test_one_models_file_cannot_stand_in_for_anothers(folder):
    [first] = folder.iterdir()
    model_cache.keep("other", b"more")
    next(file for file in folder.iterdir() if file != first).replace(first)
    assert model_cache.fetch("one") is None


def test_other_surroundings_find_nothing(monkeypatch):
    monkeypatch.setattr(model_cache, "surroundings", lambda: b"another library")
    assert model_cache.fetch("one") is None


def test_nowhere_to_write_is_no_fault(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path / "file" / "below"))
    model_cache.keep("one", b"code")
    assert model_cache.fetch("one") is None
    assert "not kept" in caplog.text
