import json

import pytest

from tests.support.command import dosestep
from tests.support.toxicity import EXAMPLES

DESIGN, PATIENTS = EXAMPLES / "pktox.json", EXAMPLES / "dfpk-patients.csv"


def test_json_alone_goes_to_standard_output(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text(PATIENTS.read_text() + "P16,5,,\n")
    done = dosestep("next", DESIGN, data, "--engine", "exact", "--json")
    result = json.loads(done.out)
    assert (done.code, result["status"], result["dose_level"], result["dose"]) == (0, "ready", 5, 83.68946)
    assert "pending for P16" in done.err


def test_the_plain_answer():
    done = dosestep("next", DESIGN, PATIENTS, "--engine", "exact")
    assert done.out.startswith("Next dose: level 5 (83.68946 mg)")
    assert "19.9%" in done.out


@pytest.mark.parametrize(
    ("design", "data", "message"),
    [
        ("{", None, "not valid JSON"),
        ('{"model": "pktox", "model": "dtox"}', None, "model: is given twice"),
        ('{"model": "pktox", "doses": [1, 2]}', None, "target: is required"),
        (None, "subject,dose_level,auc,dlt\nA,9,1.5,0\n", "row 2"),
        (None, "subject,dose_level,auc,dlt\nA,1,-1,0\n", "auc"),
    ],
)
def test_bad_input_is_named(tmp_path, design, data, message):
    (tmp_path / "design.json").write_text(design or DESIGN.read_text())
    (tmp_path / "data.csv").write_text(data or PATIENTS.read_text())
    done = dosestep("next", tmp_path / "design.json", tmp_path / "data.csv", "--engine", "exact")
    assert (done.code, done.out) == (1, "")
    assert message in done.err


def test_a_missing_file_is_named(tmp_path):
    assert "No such file" in dosestep("next", DESIGN, tmp_path / "absent.csv").err


def test_several_files_are_merged(tmp_path):
    files = {
        "ex.csv": "USUBJID,EXTRT,EXDOSE,EXDOSU\nA,X,12.6,mg\nB,PLACEBO,0,mg\n",
        "pp.csv": "USUBJID,PPTESTCD,PPSTRESN,PPSTRESU\nA,AUCLST,1200,h*ng/mL\nB,AUCLST,1,h*ng/mL\n",
        "outcomes.csv": "USUBJID,FLAG\nA,N\nB,N\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    ex, pp, outcomes = (tmp_path / name for name in files)
    without = dosestep("next", DESIGN, ex, pp, "--engine", "exact", "--json")
    assert json.loads(without.out)["warnings"][0].startswith("NO DLT COLUMN")
    assert "NO DLT COLUMN" in without.err
    done = dosestep("next", DESIGN, ex, pp, outcomes, "--column", "FLAG=dlt", "--engine", "exact", "--json")
    result = json.loads(done.out)
    assert (result["dose_level"], result["provisional"]) == (2, False)
    assert "NO DLT" not in done.err


def test_a_mistyped_header_is_refused():
    assert "no column is called 'DTL'" in dosestep("next", DESIGN, PATIENTS, "--column", "DTL=dlt").err
