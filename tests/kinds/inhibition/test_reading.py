import pytest

from dosestep.files.export import export_patients
from dosestep.files.template import template
from dosestep.kinds.registry import in_files, kind_of
from tests.support.files.reading import asked, causes, patients, read
from tests.support.inhibition import design
from tests.support.toxicity import EXAMPLES

TRIAL = design()
DOSED = "subject,day,kind,value,unit\nA,0,dose,3,\n"


def series(name, content, recorded=None, **answers):
    return [(entry["day"], entry["value"]) for entry in patients(content, recorded, design=TRIAL, **answers)["A"][name]]


def test_each_kind_of_row_is_read_in_its_unit():
    rows = "A,14,Dose,500,ug/kg\nA,1,concentration,1500,ng/mL\nA,4,response,60,U/L\nA,,baseline,80,U/L\n"
    content = DOSED.replace("3,", "3,mg/kg") + rows + "A,20,DLT,yes,\nA,28,dlt,0,\n"
    assert patients(content, design=TRIAL)["A"] == {
        "doses": [{"day": 0, "value": 3}, {"day": 14, "value": 0.5}],
        "concentrations": [{"day": 1, "value": 1.5}],
        "responses": [{"day": 4, "value": 60}],
        "baseline": 80,
        "dlt": True,
        "not_evaluable": None,
    }


@pytest.mark.parametrize("header", ["Hours", "Time (h)", "time_hr"])
def test_hours_become_days(header):
    assert series("doses", f"subject,{header},kind,value\nA,0,dose,3\nA,336,dose,10\n") == [(0, 3), (14, 10)]


def test_a_time_in_doubt_is_asked_about():
    content = "subject,time,kind,value\nA,48,dose,3\n"
    assert asked(read(content, design=TRIAL)) == {"time_unit": ["d", "h"]}
    assert series("doses", content, time_unit="h") == [(2, 3)]
    assert "day_column" in asked(read("subject,day,hour,kind,value\nA,1,4,dose,3\n", design=TRIAL))


def test_samples_without_a_value_are_left_out_with_a_note():
    content = DOSED + "A,0,conc,0,\nA,1,conc,40,\nA,13,conc,BLQ,\nA,14,conc,<0.5,\nA,4,response,,\n"
    assert series("concentrations", content) == [(1, 40)]
    notes = read(content, design=TRIAL).notes
    assert "Concentrations below the limit are left out: rows 3, 5 and 6." in notes
    assert "Left out, having no value: row 7." in notes


def test_a_later_file_merges_by_day():
    recorded = patients(DOSED + "A,0.0417,concentration,47,\nA,1,concentration,39,\n", design=TRIAL)
    later = "subject,hours,kind,value\nA,1,concentration,47\nA,24,concentration,38\nA,72,concentration,24\n"
    assert series("concentrations", later, recorded) == [(0.0417, 47), (1, 38), (3, 24)]
    assert series("doses", later, recorded) == [(0, 3)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,1,response,0.5,", "column subject, subject B: is not on record, and the file gives no dose"),
        ("A,4,response,0,", "column value, subject A: '0' is not positive, as a response must be"),
        ("A,4,response,-0.2,", "column value, subject A: '-0.2' is not positive"),
        ("B,,dose,10,", "column day, subject B: the dose has no time"),
        ("A,2026-01-15,dose,10,", "column day, subject A: '2026-01-15' is not a number of days"),
        ("A,14,dose,,", "column value, subject A: the dose has no amount"),
        ("A,0,dose,10,", "column value, subject A: two doses on day 0"),
        ("A,4,weight,70,", "column kind, subject A: 'weight' is not a known kind"),
        ("A,4,response,60,%", "column value, subject A: '60' is in %, so this subject needs a baseline"),
        ("A,1,concentration,5,nmol/L", "column value, subject A: nmol/L cannot be converted to mg/L"),
        ("A,,dlt,maybe,", "column value, subject A: 'maybe' is neither yes nor no"),
    ],
)
def test_a_fault_names_its_row_column_and_cause(row, message):
    reading = read(f"{DOSED}{row}\n", design=TRIAL)
    assert f"row 3, {message}" in causes(reading)
    assert sum(problem.row is not None for problem in reading.problems) == 1


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("trial", [TRIAL, design(dose_unit=None, concentration_unit=None)], ids=["units", "no units"])
def test_an_export_reads_back_exactly(format, trial):
    stored = patients((EXAMPLES / "inhibition-patients.csv").read_bytes(), design=trial)
    assert len(stored) == 3
    dated = [{"day": -1 / 3, "value": 0.1 + 0.2}]
    odd = {
        "007": {"doses": dated, "responses": dated, "baseline": 1.234, "dlt": False},
        "8": {"doses": dated, "dlt": 1},
    }
    stored |= {s: kind_of(trial).read_patient(trial, p).model_dump(mode="json") for s, p in odd.items()}
    file = export_patients(in_files(trial), trial, stored, format)
    assert list(patients(file, design=trial).items()) == list(stored.items())
    assert patients(file, stored, design=trial) == stored
    assert patients(export_patients(in_files(trial), trial, {}, format), design=trial) == {}


def test_the_template_can_be_filled_in():
    assert series("doses", template(in_files(TRIAL), TRIAL, "csv") + b"A,0,dose,3,\r\n") == [(0, 3)]
