"""Columns that change what a value means."""

import pytest

from dosestep.files.export import export_patients
from dosestep.files.samples.reported_auc import definition_of
from dosestep.kinds.registry import in_files
from tests.files.test_edc_exports import odm, subject
from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, samples, trial, values, workbook

ADNCA = "USUBJID,PARAM,ARRLT,RRLTU,AVAL,AVALU,{}\nA,X,1,h,4,mg/L,{}\nA,X,2,h,0.5,mg/L,{}"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("NCAXFL", "Y"), ("NCA2XRS", "Vomited"), ("PCSPCUFL", "N"), ("PCSTAT", "NOT DONE"), ("exclude", "Outlier")],
)
def test_excluded_samples_are_left_out(header, cell):
    assert samples(ADNCA.format(header, "", cell)) == [(1, 4)]


@pytest.mark.parametrize(("header", "cell"), [("AVALC", "<0.1"), ("AVALCAT1", "<BLQ"), ("DTYPE", "HALFLLOQ")])
def test_imputed_values_are_below_the_limit(header, cell):
    assert samples(ADNCA.format(header, "", cell)) == [(1, 4), (2, "BLQ")]


@pytest.mark.parametrize(
    ("header", "usual", "cell"), [("DTYPE", "COPY", "LOCF"), ("ANL01FL", "Y", ""), ("PCSPCCND", "", "HEMOLYZED")]
)
def test_doubtful_samples_are_asked_about(header, usual, cell):
    content, question = ADNCA.format(header, usual, cell), f"marked_{header.lower()}"
    assert list(asked(read(content, ON_RECORD))) == [question]
    assert samples(content, **{question: "leave these values out"}) == [(1, 4)]
    assert len(samples(content, columns={header: None})) == 2


def test_excluding_a_sample_never_drops_a_dlt_unasked():
    assert values("dlt", "id,time,conc,dlt,PCEXCLFL\nA,1,4,1,Y", ON_RECORD) == {"A": True}
    assert "excluded_dlts" in asked(read("id,dlt,exclude\nA,1,Y\nB,0,", ON_RECORD))


@pytest.mark.parametrize(
    "content",
    [
        "id,dose level,DLT in cycle 1\nA,1,no",
        "id,dose level,DLT,DLT cycle 2\nA,1,0,1",
        "id,dose level,dlt___1,dlt___2\nA,1,0,1",
    ],
)
def test_a_dlt_column_that_is_not_read_is_a_fault(content):
    assert "seems to hold DLTs, but is not read" in causes(read(content))


def test_other_columns_about_dlts_are_no_fault():
    assert values("dlt", "id,dose level,DLT,DLT grade,DLT period complete\nA,1,0,,yes\nB,1,1,1,yes") == {
        "A": False,
        "B": True,
    }
    assert values("dlt", "id,dose level,DLT in cycle 2\nA,1,1", columns={"DLT in cycle 2": None}) == {"A": None}


def test_redcaps_missing_codes_and_later_cycles():
    boxes = "record_id,dose_mg,dlt___1,dlt___0,dlt___unk,dlt____999\n1,10,0,1,0,0\n2,10,1,0,0,0\n3,10,0,0,1,0"
    assert values("dlt", boxes) == {"1": False, "2": True, "3": None}
    cycles = "record_id,redcap_event_name,dose_mg\n1,cycle_10_arm_1,10\n1,cycle_2_arm_1,20\n1,screening_0,0"
    assert values("dose_level", cycles) == {"1": 2}
    assert "marked_auc" in asked(read("record_id,dose_mg,auc\n1,10,999"))


def test_dosing_frequency_and_lots():
    ex = "USUBJID,EXDOSE,EXDOSU,EXDOSFRQ\nA,20,mg,QD\nB,20,mg,BID"
    assert asked(read(ex))["dose_per"] == ["per administration", "per day"]
    assert asked(read(ex, dose_per="per administration"))["schedule"] == ["QD", "BID"]
    assert (
        values("dose_level", ex, dose_per="per day")
        == values("dose_level", ex, design=trial(dose_unit="mg/day"))
        == {"A": 2, "B": 3}
    )
    assert values("dose_level", ex.replace("BID", "QD")) == {"A": 2, "B": 2}
    twice = "USUBJID,EXDOSE,EXSTDTC\nA,20,2026-03-02T08:00\nA,20,2026-03-02T20:00"
    assert "dose_per" in asked(read(twice))
    lots = "USUBJID,EXSEQ,EXDOSE,EXLOT,EXSTDTC\nA,1,20,L1,2026-03-02T09:00\nA,2,20,L2,2026-03-02T09:00"
    assert values("dose_level", lots) == {"A": 3}
    respelled = "USUBJID,EXDOSE,EXSTDTC\nA,40,02/03/2026 09:00\nA,20,14/02/2026 09:00"
    assert (values("dose_level", respelled), values("dosed_on", respelled)) == ({"A": 2}, {"A": "2026-02-14"})
    assert "split_doses" in asked(read(lots.replace("T09:00", "")))
    assert values("dose_level", "USUBJID,EXDOSE,EXOCCUR,EXSTDTC\nA,40,N,2026-03-01\nA,20,Y,2026-03-02") == {"A": 2}
    assert "disagrees" in causes(read("USUBJID,EXDOSE,EXSTDTC\nA,10,2026-03\nA,20,2026-03-02"))


@pytest.mark.parametrize(
    ("definition", "names"),
    [
        ("AUCinf", ["AUCinf (mg*h/L)", "AUCIFO", "AUC(0-inf)", "AUC0-\u221e", "aucinf.obs"]),
        (
            "AUC0-24",
            ["AUC0-24 (mg*h/L)", "AUC24", "auc_0_24h", "AUC(0-24)", "AUCINT PT0H to PT24H", "AUC024", "AUC 0 to 24"],
        ),
        ("AUClast", ["AUCLST", "AUC0-t", "auclast", "AUC(0-tlast) [h*ng/mL]"]),
        ("AUCtau", ["AUCTAU", "AUCss"]),
        (None, ["AUC", "AUC (mg*h/L)", "auc_value", "AUC (h*ng/mL)"]),
    ],
)
def test_definitions_of_an_auc(definition, names):
    assert {name: definition_of(name) for name in names} == dict.fromkeys(names, definition)


def test_a_later_file_with_another_definition_is_questioned():
    recorded = patients("id,AUCinf\nA,2", ON_RECORD) | {"B": ON_RECORD["B"]}
    assert list(asked(read("id,AUC0-24\nB,3", recorded))) == ["auc_definition"]
    assert values("auc", "id,AUC0-24\nB,3", recorded, auc_definition="leave these values out") == {"B": None}
    assert values("auc_definition", "id,AUC0-24\nA,1.5\nB,3", recorded) == dict.fromkeys("AB", "AUC0-24")
    assert "auc_definition" in asked(read("id,AUCinf\nA,2", ON_RECORD, design=trial(auc_extent=24)))
    pknca = "id,start,end,PPTESTCD,PPORRES,exclude\nA,0,24,auclast,1.5,NA\nB,0,24,auclast,9,Too few points"
    assert values("auc_definition", pknca, ON_RECORD) == {"A": "AUC0-24"}


def test_two_profiles_in_pp_are_told_apart_by_their_doses():
    pp = "USUBJID,PPTESTCD,PPSTRESN,PPRFTDTC\nA,AUCLST,1,2026-01-05\nA,AUCLST,2,2026-01-19\n"
    pp += "B,AUCLST,3,2026-02-01\nB,AUCLST,4,2026-02-15"
    assert asked(read(pp, ON_RECORD)) == {"auc_occasion": ["day 1", "day 15", "all"]}
    assert values("auc", pp, ON_RECORD, auc_occasion="day 15") == {"A": 2, "B": 4}


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_a_design_on_cmax_reads_that_alone_and_exports_it_back(format):
    peak = trial(exposure_measure="cmax", auc_unit="ng/mL")
    assert values("auc", "id,AUC,Cmax (ug/mL)\nA,9,0.2", ON_RECORD, design=peak) == {"A": 200}
    found = patients("USUBJID,PPTESTCD,PPSTRESN\nA,AUCLST,9\nA,CMAX,200", ON_RECORD, design=peak)
    found["A"] |= {"infusion_hours": 0.0, "interval_hours": 12.0, "doses_so_far": 3}
    assert patients(export_patients(in_files(peak), peak, found, format), design=peak) == found


def test_formulas_that_a_library_stored_as_0_are_a_fault():
    def book(result):
        def fill(book):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Subject", "Dose level", "Grade", "DLT"])
            for row in (1, 2):
                sheet.write_row(row, 0, [f"P{row}", 1, 5 - 2 * row])
                sheet.write_formula(row, 3, f"=IF(C{row + 1}>=3,1,0)", None, result * (row == 1))

        return workbook(fill)

    assert "never calculated" in causes(read(book(0)))
    assert values("dlt", book(1)) == {"P1": True, "P2": False}


def plain(oid, value, more=""):
    return f'<ItemData ItemOID="{oid}" Value="{value}" {more}/>'


def test_odm_data_follow_their_own_version_of_the_metadata():
    auc = '<ItemDef OID="AUC" Name="AUC"><MeasurementUnitRef MeasurementUnitOID="{}"/></ItemDef>'
    definitions = (
        '<Study OID="S"><MeasurementUnit OID="NG" Name="h*ng/mL"/><MeasurementUnit OID="UG" Name="h*ug/mL"/>'
        f'<MetaDataVersion OID="V1">{auc.format("NG")}</MetaDataVersion>'
        f'<MetaDataVersion OID="V2">{auc.format("UG")}</MetaDataVersion>'
        '<MetaDataVersion OID="V3"><Include StudyOID="S" MetaDataVersionOID="V1"/></MetaDataVersion></Study>'
    )
    data = (
        f'<ClinicalData StudyOID="S" MetaDataVersionOID="{version}">{subject(name, plain("AUC", value))}</ClinicalData>'
        for version, name, value in (("V3", "A", 8000), ("V2", "B", 6))
    )
    content = f'<ODM xmlns:mdsol="m">{definitions}{"".join(data)}</ODM>'
    assert values("auc", content, ON_RECORD) == {"A": 8, "B": 6}


def test_odm_transactions_are_inherited_and_a_form_that_may_repeat_holds_events():
    def twice(first, second, attributes=""):
        return odm(
            subject("A", f'{first}</ItemGroupData><ItemGroupData ItemGroupOID="G">{second}', attributes=attributes)
        )

    update = 'TransactionType="Update"'
    assert values("dlt", twice(plain("DLT", "Y"), plain("DLT", "N", update)), ON_RECORD) == {"A": False}
    assert values("dlt", twice(plain("DLT", "Y"), plain("DLT", "N"), update), ON_RECORD) == {"A": False}
    context = odm(
        subject("A", plain("DLT", "Y")), subject("A", plain("DLT", "N"), attributes='TransactionType="Context"')
    )
    assert values("dlt", context, ON_RECORD) == {"A": True}
    repeating = odm(subject("A", plain("DLT", "N")), definitions='<Study><FormDef OID="F" Repeating="Yes"/></Study>')
    assert list(asked(read(repeating, ON_RECORD))) == ["events_without_dlt"]


def test_subjects_with_a_fault_can_be_left_out_by_name_and_a_dlt_among_them_is_named():
    content = "id,dose level,dlt,time,conc\nA,1,0,1,4\nB,1,1,1,-9\nC,1,0,x,2"
    assert asked(read(content)) == {"leave_out": ["B, C"]}
    assert read(content, leave_out="B").problems
    reading = read(content, leave_out="A, B, C")
    assert (list(reading.patients), reading.problems) == (["A"], [])
    assert "A DLT of B was left out" in reading.lost_dlts[0]
    assert any("subject C, for this fault: 'x' is not a time" in note for note in reading.notes)


@pytest.mark.parametrize("code", ["OTH", "TRC", "UNC", "DER", "PINF", "NINF", "Not asked", "Masked (MSK)", "-99"])
def test_a_redcap_missing_code_is_pending(code):
    found = patients(f"record_id,dose_mg,dlt,c1d1\n1,10,{code},{code}")["1"]
    assert (found["dlt"], found["dosed_on"]) == (None, None)


def test_missing_codes_in_boxes_and_reasons():
    assert values("dlt", "record_id,dose_mg,dlt___1,dlt___0,dlt___pinf\n1,10,1,0,0") == {"1": True}
    assert values("not_evaluable", "record_id,dose_mg,not_evaluable\n1,10,Other") == {"1": "Other"}


def test_only_a_whole_number_may_be_a_missing_code():
    assert values("auc", "record_id,dose_mg,auc\n1,10,77.7\n2,10,9.99") == {"1": 77.7, "2": 9.99}
    assert "marked_result" in asked(read("record_id,dose_mg,result\n1,10,999.0", columns={"result": "auc"}))


@pytest.mark.parametrize(
    "content",
    [
        "record_id,dose_mg,a_complete,dlt,b_complete,c_complete\n1,10,2,0,0,2\n2,10,2,0,1,2\n3,10,2,1,0,2\n4,10,0,0,2,0",
        "Record ID,Dose (mg),Complete?,DLT,Complete?\n1,10,Complete,No,Incomplete\n2,10,Complete,No,Unverified\n"
        "3,10,Complete,Yes,Incomplete\n4,10,Incomplete,No,Complete",
        "record_id,dose_mg,dlt___1,dlt___0,b_complete\n1,10,0,1,0\n2,10,0,1,1\n3,10,1,0,0\n4,10,0,1,2",
    ],
)
def test_no_dlt_on_an_unfinished_form_is_asked_about(content):
    assert list(asked(read(content))) == ["unfinished_forms"]
    assert list(values("dlt", content, unfinished_forms="pending").values()) == [None, None, True, False]
    assert list(values("dlt", content, unfinished_forms="no DLT").values()) == [False, False, True, False]
