"""The libraries' own files can cost a model time, but not its fit."""

import os
import shutil
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from dosestep.dosing.engine import compiling, sampling
from tests.support.toxicity import design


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


def model_with_data():
    import pymc as pm

    with pm.Model() as model:
        rows, scale = pm.Data("rows", np.ones((2, 2))), pm.Data("scale", 1.0)
        slope = pm.Normal("slope")
        pm.Deterministic("scaled", slope * scale)
        pm.Potential("seen", pm.math.log(2 - slope) - ((rows[1] - slope) ** 2).sum() / scale)  # NaN above 2.
    return model


def traced(build):
    run = sampling.Run(1, sampling.BRISK)
    trace = run.trace(build, {"rows": np.arange(6.0).reshape(2, 3), "scale": 9.0}, gradients=True)
    return {name: values.tolist() for name, values in trace.items()}, run.divergences


@pytest.mark.sampling
def test_our_callbacks_give_the_draws_of_nutpies_own(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path / "nutpie's"))
    with monkeypatch.context() as patch:
        patch.setattr("dosestep.dosing.engine.callbacks.plain_callbacks", nullcontext)
        expected = traced(partial(model_with_data))
    assert expected[1], "no draw met the NaN"

    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path / "ours"))
    assert traced(partial(model_with_data)) == expected
    assert caplog.messages == []


@pytest.mark.sampling
def test_a_model_from_another_process_is_used_even_with_nowhere_to_keep_it(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "keep", lambda *_: None)
    monkeypatch.setattr(compiling, "usable_cores", lambda: 2)
    [build], done = design("crm").pymc_models(), []
    monkeypatch.setattr(compiling, "_met", set())
    for _ in range(2):
        compiling.compile_side_by_side([build], lambda: done.append(True))
    monkeypatch.setattr(compiling, "_compile", None)
    assert (compiling.compile_model.__wrapped__(build).n_dim, done) == (1, [True])


def test_a_model_is_left_to_this_process_if_no_other_can_start(tmp_path, monkeypatch, caplog):
    def refuse(count):
        raise OSError("no more processes")

    monkeypatch.setenv("DOSESTEP_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "usable_cores", lambda: 2)
    monkeypatch.setattr("dosestep.executors.LocalWorkers", refuse)
    compiling.compile_side_by_side([partial(small_model)], pytest.fail)
    assert "one after the other" in caplog.text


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
