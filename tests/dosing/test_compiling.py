"""The libraries' own files can cost a model time, but not its fit."""

import os
import shutil
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from dosestep.dosing.engine import compiling, sampling


def small_model():
    import pymc as pm

    print("A notice, as PyTensor gives when g++ fails")
    with pm.Model() as model:
        pm.Bernoulli("seen", logit_p=pm.Normal("slope") * np.array([0.5, 1.5, 2.5]), observed=[0, 1, 1])
    return model


@pytest.mark.sampling
def test_emptied_files_of_pytensor_change_no_draw(tmp_path, monkeypatch, capsys):
    def draws(cache_folder):
        monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path / cache_folder))
        # A new builder each time, since a process compiles each only once.
        return sampling.Run(1, sampling.BRISK).trace(partial(small_model), {})["slope"]

    (folder := tmp_path / "pytensor").mkdir()
    monkeypatch.setattr("pytensor.link.numba.cache.NUMBA_CACHE_PATH", folder)
    usual = draws("first")
    assert [file.write_bytes(b"") for file in folder.iterdir()]
    assert np.array_equal(draws("second"), usual)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("full", [["home"], ["home", "temporary"]])
def test_the_libraries_are_sent_away_from_a_full_disk(tmp_path, monkeypatch, full):
    places = {name: tmp_path / name for name in ("home", "temporary", "memory")}
    for place in places.values():
        place.mkdir()
    monkeypatch.setattr(os, "environ", {"HOME": str(places["home"]), "USERPROFILE": str(places["home"])})
    monkeypatch.setattr("tempfile.tempdir", str(places["temporary"]))
    monkeypatch.setattr(compiling, "IN_MEMORY", str(places["memory"]))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0 if Path(path).name in full else 1e9))
    compiling._make_room.__wrapped__()
    folder = Path(os.environ["XDG_CACHE_HOME"])
    assert folder.parent == places["memory" if "temporary" in full else "temporary"]
    assert os.environ["PYTENSOR_FLAGS"] == f"base_compiledir={folder}"
