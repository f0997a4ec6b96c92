import json

import pytest

from tests.support.command import dosestep
from tests.support.toxicity import EXAMPLES


def auc(tmp_path, content, *options):
    (tmp_path / "samples.csv").write_text(content)
    return dosestep("auc", tmp_path / "samples.csv", "--json", *options)


@pytest.mark.parametrize(
    ("rows", "method", "expected"),
    [
        ("0,0 1,4 2,3 4,2 8,1", "linear", 16.5),
        ("0,0 1,4 2,3 4,2 8,1", "log-down", 16.1794),
        ("8,1 1,4 2,3 4,2", "linear", 16.5),
        ("0,0 1,4 2,BLQ 4,2 8,1", "linear", 17.0),
    ],
)
def test_the_manuals_examples(tmp_path, rows, method, expected):
    [area] = json.loads(auc(tmp_path, "\n".join(["time,conc", *rows.split()]), "--method", method).out)
    assert area["auc_last"] == pytest.approx(expected, abs=5e-5)


def test_no_auc_is_null_with_a_reason(tmp_path):
    areas = json.loads(auc(tmp_path, "id,time,conc\n007,1,4\nB,1,\n").out)
    assert [(a["subject"], a["auc_last"], a["auc_inf"], a["lambda_z"]) for a in areas] == [
        ("007", None, None, None),
        ("B", None, None, None),
    ]
    assert all(area["notes"] for area in areas)


def test_a_question_says_how_to_answer_it(tmp_path):
    content = "id,analyte,Hours,level,unit\nA,X,1,4,mg/L\nA,X,2,2000,ng/mL\nA,Y,1,9,mg/L"
    assert "--column HEADER=FIELD" in auc(tmp_path, content).err
    asked = auc(tmp_path, content, "--column", "level=concentration")
    assert (asked.code, asked.out) == (1, "")
    assert "--answer analyte=VALUE" in asked.err
    done = auc(tmp_path, content, "--column", "level=concentration", "--answer", "analyte=X")
    assert [(area["auc_last"], area["auc_unit"]) for area in json.loads(done.out)] == [(5, "h*mg/L")]
    assert "ng/mL is converted to mg/L" in done.err


def test_the_plain_table():
    done = dosestep("auc", EXAMPLES / "samples.csv")
    assert "2062.2" in done.out
    assert "h*ng/mL" in done.out
