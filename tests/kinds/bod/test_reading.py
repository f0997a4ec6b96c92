import pytest

from dosestep.files.export import export_patients
from dosestep.files.template import template
from dosestep.kinds.registry import in_files, kind_of
from tests.support.bod import design
from tests.support.files.reading import causes, patients, read, values
from tests.support.toxicity import EXAMPLES

TRIAL = design(concentration_unit="mg/L", effect_unit="% of maximum")
HEADER = "subject,dose_level,response,time,concentration,effect\n"
REPLICATES = HEADER + "A,1,success,,,\nA,,,1,0.5,-0.02\nA,,,1,0.5,-0.02\nA,,,1,0.7,\nA,,,0,-0.1,\n"


def measured(content, recorded=None):
    found = values("measurements", content, recorded, design=TRIAL)["A"]
    return [(m["time"], m["concentration"], m["effect"]) for m in found]


def test_responses_are_read_as_people_write_them():
    content = "Patient;Dose (mg);Outcome\nA;1;Neutral\nB;2;S\nC;3;toxic\nD;3;\nE;3;not evaluable\n"
    found = patients(content, design=TRIAL)
    assert [p["response"] for p in found.values()] == ["neutral", "success", "toxicity", None, None]
    assert [s for s, p in found.items() if p["not_evaluable"]] == ["E"]


def test_replicates_are_kept_yet_the_same_rows_again_change_nothing():
    assert measured(REPLICATES) == [(0, -0.1, None), (1, 0.5, -0.02), (1, 0.5, -0.02), (1, 0.7, None)]
    recorded = patients(REPLICATES, design=TRIAL)
    for again in (REPLICATES, HEADER + "".join(reversed(REPLICATES.splitlines(True)[1:])), HEADER + "A,,,1,0.7,\n"):
        assert patients(again, recorded, design=TRIAL) == recorded


def test_later_files_add_and_correct():
    recorded = patients(HEADER + "A,1,,1,0.5,\nA,,,1,0.7,\n", design=TRIAL)
    effects = "subject,time (min),effect\nA,60,0.1\nA,60,0.2\nA,60,0.3\n"
    assert measured(effects, recorded) == [(1, 0.5, 0.1), (1, 0.7, 0.2), (1, None, 0.3)]
    corrected = "subject,time,conc (ng/mL)\nA,1,700\nA,1,600\n"
    assert measured(corrected, recorded) == [(1, 0.6, None), (1, 0.7, None)]
    assert "give all the replicates" in causes(read(HEADER + "A,,,1,0.6,\n", recorded, design=TRIAL))


def test_a_concentration_below_the_limit_leaves_its_effect():
    content = HEADER + "A,1,,0,BLQ,0.01\nA,,,12,<0.1,\n"
    assert measured(content) == [(0, None, 0.01)]
    assert "Concentrations below the limit are left out: rows 2 and 3." in read(content, design=TRIAL).notes


def test_the_row_of_a_dose_event_is_no_measurement():
    assert measured("ID,TIME,AMT (mg),EVID,DV\nA,0,2,1,0\nA,1,0,0,0.4\n") == [(1, 0.4, None)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,,,-1,0.5,", "row 3, column time, subject A: '-1' is negative"),
        ("A,,,,0.5,", "row 3, column time, subject A: the time is missing"),
        ("B,1,partial,,,", "row 3, column response, subject B: 'partial' is not a known response"),
        ("B,1,None,,,", "row 3, column response, subject B: 'None' is not a known response"),
        ("B,1,1,,,", "row 3, column response, subject B: '1' is not a known response"),
        ("A,,neutral,,,", "row 3, column response, subject A: 'neutral' disagrees with 'success' in row 2"),
        ("B,,,1,0.5,", "row 3, column subject, subject B: is not on record"),
        ("A,,,1,,high", "row 3, column effect, subject A: 'high' is not a number"),
        ("A,,,1,,3 mmHg", "row 3, column effect, subject A: '3 mmHg' is in mmHg, which cannot be converted"),
    ],
)
def test_a_fault_names_its_row_column_and_cause(row, message):
    assert message in causes(read(f"{HEADER}A,1,success,,,\n{row}\n", design=TRIAL))


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("trial", [TRIAL, design(dose_unit=None)], ids=["units", "no units"])
def test_an_export_reads_back_exactly(format, trial):
    stored = patients((EXAMPLES / "bod-patients.csv").read_bytes(), design=trial)
    assert len(stored) == 9
    halves = [{"time": 1 / 3, "effect": -1e-7}, {"time": 1 / 3, "concentration": 0.1 + 0.2}]
    odd = {"dose_level": 2, "not_evaluable": "no", "measurements": halves}
    stored["007"] = kind_of(trial).read_patient(trial, odd).model_dump(mode="json")
    file = export_patients(in_files(trial), trial, stored, format)
    assert list(patients(file, design=trial).items()) == list(stored.items())
    assert patients(file, stored, design=trial) == stored


def test_the_template_can_be_filled_in():
    assert measured(template(in_files(TRIAL), TRIAL, "csv") + b"A,1,success,,2,0.5,0.25\r\n") == [(2, 0.5, 0.25)]
