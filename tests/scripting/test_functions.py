"""The public Python functions."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dosestep
from tests.support.command import dosestep as command
from tests.support.toxicity import EXAMPLES

DESIGN, PATIENTS, SAMPLES = EXAMPLES / "pktox.json", EXAMPLES / "dfpk-patients.csv", EXAMPLES / "samples.csv"
ROOT = EXAMPLES.parent


def printed(*arguments):
    return json.loads(command(*map(str, arguments), "--json").out)


def python(code, folder, cwd=ROOT):
    """As a script with no `if __name__` guard."""
    (folder / "script.py").write_text(code, encoding="utf-8")
    done = subprocess.run([sys.executable, folder / "script.py"], cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_loads_nothing_heavy(tmp_path):
    assert python("import sys, dosestep; print({'numpy', 'pydantic'} & sys.modules.keys())", tmp_path) == "set()\n"


def test_every_form_of_design_and_data_gives_what_the_command_prints():
    expected, frame = printed("next", DESIGN, PATIENTS, "--engine", "exact"), pd.read_csv(PATIENTS)
    design = json.loads(DESIGN.read_text())
    for data in (PATIENTS, str(PATIENTS), [PATIENTS], frame, frame.set_index("subject"), frame.to_dict("records")):
        assert dosestep.recommend(design, data, engine="exact").model_dump() == expected
    assert dosestep.recommend(DESIGN, [], "exact").dose_level == 1


@pytest.mark.parametrize("dtype", ["float64", "Int64", "boolean", "object"])
def test_a_blank_in_a_data_frame_is_pending_and_numbers_keep_their_meaning(dtype):
    dlt = pd.Series([0, np.nan, 1]).astype(dtype)
    frame = pd.DataFrame(
        {"ID": [1.0, 2.0, 3.0], "Level": np.array([1, 1, 2]), "AUC": [1.234, np.nan, 3.456], "Tox": dlt}
    )
    result = dosestep.recommend(DESIGN, frame, "exact", columns={"Tox": "dlt"})
    assert [(row.patients, row.pending, row.dlts) for row in result.doses[:2]] == [(2, 1, 0), (1, 0, 1)]
    assert "The DLT outcome is pending for 2." in result.warnings
    assert result.exposure.median[0] == pytest.approx(1.234, rel=1e-4)


def test_a_result_shows_as_a_table_with_text_as_text_and_draws_figures():
    result = dosestep.recommend(json.loads(DESIGN.read_text()) | {"dose_unit": "<b>mg"}, PATIENTS, "exact")
    assert ("<th>Level</th>" in result._repr_html_(), "<b>mg" in result._repr_html_()) == (True, False)
    assert repr(result).startswith("Next dose: level 5")
    assert len(result.figures()["toxicity"].data) > 1


def test_areas_are_what_the_command_prints():
    areas = dosestep.auc(pd.read_csv(SAMPLES, dtype=str), method="log-down")
    assert (
        areas.model_dump() == [area.model_dump() for area in areas] == printed("auc", SAMPLES, "--method", "log-down")
    )
    assert "<th>AUC last</th>" in areas._repr_html_()


def test_a_simulation_is_what_the_command_prints():
    files = EXAMPLES / "pktox-30.json", EXAMPLES / "scenario.json"
    result = dosestep.simulate(*files, trials=4, seed=3, workers=1)
    assert result.model_dump() == printed("simulate", *files, "--trials", 4, "--seed", 3, "--workers", 1)
    assert ("Selects it" in result._repr_html_(), "selection" in result.figures()) == (True, True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: dosestep.recommend(DESIGN, PATIENTS, "stan"), "engine: must be"),
        (lambda: dosestep.recommend({"model": "crm"}, PATIENTS), "doses: is required"),
        (lambda: dosestep.recommend(DESIGN, "absent.csv"), "absent.csv: No such file"),
        (lambda: dosestep.recommend(DESIGN, {"subject": "A"}), "data: must be a path"),
        (lambda: dosestep.recommend(DESIGN, [{"subject": "A", "dose_level": 9}]), "data: row 1"),
        (lambda: dosestep.recommend(DESIGN, pd.DataFrame([[1, 0]], columns=["dlt", "dlt"])), "two columns"),
        (lambda: dosestep.auc(SAMPLES, method="spline"), "method: must be"),
        (lambda: dosestep.simulate(DESIGN, {"toxic_auc": 11}), "max_patients: is required"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(dosestep.InputError, match=cause):
        call()


def test_the_manuals_examples_print_what_it_says(tmp_path):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    code = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    assert python(code, tmp_path).splitlines() == re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
