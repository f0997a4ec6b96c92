import pytest

from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, samples, trial, values


@pytest.mark.parametrize(
    "content",
    [
        "id,time,conc\nA,2,1.1\nA,0,BQL<(0.249)\nA,0.5,4\nA,2,1.1\nA,4,NS",
        "id,time_min,conc_ng_ml\nA,0,<0.05\nA,30,4000\nA,120,1100",
        "id,timepoint,conc,unit\nA,Pre-dose,<LLOQ,\nA,30 min post-dose,4,ug/mL\nA,2 h,1100,ng/mL",
        "id,Predose,0.5h,conc_2h\nA,BLQ,4,1.1",
        "id,time,conc,matrix\nA,0,BLQ,Plasma\nA,0.5,4,plasma\nA,2,1.1,Plasma\nA,2,90,Urine",
        "USUBJID,PARAMCD,AFRLT,AVAL,AVALU\nA,X,0,BLQ,\nA,X,0.5,4,mg/L\nA,X,2,1.1,mg/L",
        "ID,TIME,AMT,DV,EVID,MDV,CENS\nA,8,10,0,1,1,0\nA,8,0,0.05,0,1,1\nA,8.5,0,4,0,0,0\nA,9,0,7,0,1,0\nA,10,0,1.1,0,0,0",
        "#ID TIME AMT DV BLQ\nA 0 10 . 0\nA 0 . 0.05 1\nA 0.5 . 4 0\nA 2 . 1.1 0",
    ],
)
def test_every_layout_gives_the_same_profile(content):
    assert samples(content) == [(0, "BLQ"), (0.5, 4), (2, 1.1)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,1,4\nA,1,5", "two values at time 1: '4' in row 2 and '5' in row 3"),
        ("A,,4", "time is missing"),
        ("A,08:30,4", "clock time"),
        ("A,1,-99", "negative"),
        ("A,1,>500", "above the limit"),
        ("A,1,ND", "not detected or not done"),
        ("A,30 min,4\nA,2,3", "'2' has no unit"),
        ("A,1,4 nmol/L", "cannot be converted"),
        ("Z,1,4", "subject Z: is not on record"),
        ("".join(f"A,{time},1\n" for time in range(501)), "the limit is 500"),
    ],
)
def test_a_wrong_sample_is_named(rows, cause):
    assert cause in causes(read(f"id,time,conc\n{rows}", ON_RECORD))


def test_units_cannot_be_mixed_without_one_to_convert_to():
    assert "no auc_unit" in causes(
        read("id,time,conc\nA,1,4 mg/L\nA,2,3 ng/mL", ON_RECORD, design=trial(auc_unit=None))
    )


def test_a_pre_dose_sample_is_not_the_peak_of_a_bolus():
    assert samples("id,time,conc\nA,predose,0.1\nA,1,4", design=trial(route="bolus")) == [(1, 4)]


def test_analyte_and_visit_are_asked_for():
    content = "id,analyte,visit,time,conc\nA,Drug,Day 1,1,4\nA,M1,Day 1,1,9\nA,Drug,Day 8,1,6"
    assert asked(read(content, ON_RECORD)) == {"analyte": ["Drug", "M1"], "occasion": ["Day 1", "Day 8", "all"]}
    assert samples(content, analyte="drug", occasion="Day 8") == [(1, 6)]


def test_a_remembered_analyte_keeps_out_a_file_of_another():
    assert asked(read("id,analyte,time,conc\nA,M1,1,9", ON_RECORD, analyte="Drug")) == {"analyte": ["M1"]}


def test_urine_alone_is_not_taken_unasked():
    assert list(asked(read("id,matrix,time,conc\nA,Urine,1,9", ON_RECORD))) == ["specimen"]


@pytest.mark.parametrize(
    "doses", [("A,0,20,.,1,0,0", "A,24,40,.,1,0,0"), ("A,0,20,.,1,3,24", "A,24,0,.,2,0,0")], ids=["rows", "ADDL"]
)
def test_nonmem_samples_are_timed_from_one_dose(doses):
    content = f"ID,TIME,AMT,DV,EVID,ADDL,II\n{doses[0]}\nA,1,0,4,0,0,0\nA,24,0,1,0,0,0\n{doses[1]}\nA,25,0,5,0,0,0"
    assert asked(read(content)) == {"dose_number": ["dose 1", "dose 2"]}
    assert samples(content, {}, dose_number="dose 1") == [(1, 4), (24, 1)]
    assert samples(content, {}, dose_number="dose 2") == [(0, 1), (1, 5)]
    assert values("dose_level", content, dose_number="dose 1") == {"A": 2}


def test_a_nonmem_clock_that_starts_again():
    content = "ID,TIME,AMT,DV,EVID\nA,0,10,.,1\nA,1,0,4,0\nA,2,0,3,0\nA,0,10,.,4\nA,1,0,6,0"
    assert patients(content, dose_number="dose 2")["A"]["samples"] == [{"time": 1, "concentration": 6}]


def test_censoring_above_the_limit_is_refused():
    assert "above the limit" in causes(read("ID,TIME,DV,CENS\nA,1,500,-1", ON_RECORD))
