import json

import pandas
import pyreadstat
import pytest

from dosestep.errors import InputError
from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, samples, values

PC = {
    "USUBJID": ["A"] * 5,
    "PCTESTCD": ["X"] * 5,
    "PCSTRESC": ["<BLQ", "0", "1,100.00", "9", ""],
    "PCSTRESN": [0.5, 0.0, 1100.0, 9.0, None],
    "PCSTRESU": ["", "ng/mL", "ng/mL", "ng/mL", ""],
    "PCSPEC": ["PLASMA", "PLASMA", "PLASMA", "URINE", "PLASMA"],
    "PCTPT": ["Predose", "15 min", "2H", "0-6h", "4H"],
    "PCTPTNUM": [1.0, 2.0, 3.0, 4.0, 5.0],
    "PCELTM": ["", "PT15M", "PT2H", "", "PT4H"],
}
PROFILE = [(0, "BLQ"), (0.25, 0), (2, 1.1)]


def test_pc_in_each_format(tmp_path):
    pyreadstat.write_xport(pandas.DataFrame(PC), tmp_path / "pc.xpt", file_format_version=5)
    transport = (tmp_path / "pc.xpt").read_bytes()
    rows, head = (
        [list(row) for row in zip(*PC.values(), strict=True)],
        {"records": 5, "columns": [{"name": n} for n in PC]},
    )
    lines = list(map(json.dumps, [head, *rows]))
    for content in (transport, json.dumps(head | {"rows": rows}), "\n".join(lines), pandas.DataFrame(PC).to_csv()):
        assert samples(content) == PROFILE
    for cut in (transport[:-80], transport[:-7], "\n".join(lines[:-1])):
        with pytest.raises(InputError, match="cut short"):
            read(cut)


def test_a_time_point_number_is_a_time_only_if_its_label_agrees():
    head = "USUBJID,PCSTRESN,PCTPT,PCTPTNUM\n"
    assert samples(head + "A,4,5 Min Post-dose,0.08\nA,3,2h Post-dose,2") == [(0.08, 4), (2, 3)]
    assert samples(head + "A,4,30 Min Post-dose,1\nA,3,4h Post-dose,2") == [(0.5, 4), (4, 3)]
    assert list(asked(read(head + "A,4,first,1\nA,3,second,2", ON_RECORD))) == ["time_unit"]


def test_times_that_disagree_are_asked_about():
    content = "USUBJID,PCSTRESN,PCTPT,PCELTM\nA,4,8h,PT8M"
    assert list(asked(read(content, ON_RECORD))) == ["time_source"]
    assert samples(content, time_source="PCTPT") == [(8, 4)]


def test_ex_gives_the_first_dose_and_the_order():
    content = (
        "USUBJID,EXTRT,EXDOSE,EXDOSU,EXSTDTC\nA,X,10,mg,2024-03-01\nA,X,40,mg,2024-02-01\n"
        "B,X,20000,ug,2024-01-05\nC,PLACEBO,0,mg,2024-01-01"
    )
    assert list(values("dose_level", content).items()) == [("B", 2), ("A", 3)]


def test_pp_offers_only_true_aucs():
    content = "USUBJID,PPTESTCD,PPSTRESN,PPSTRESU\nA,AUCLST,2000,h*ng/mL\nA,AUCIFOD,7,h*ng/mL/mg\nA,AUCPEO,9,%"
    assert values("auc", content, ON_RECORD) == {"A": 2}
    several = content + "\nA,AUCIFO,3,h*ug/mL"
    assert asked(read(several, ON_RECORD, auc_parameter="AUCIFOD")) == {"auc_parameter": ["AUCLST", "AUCIFO"]}
    assert values("auc", several, ON_RECORD, auc_parameter="AUCIFO") == {"A": 3}


@pytest.mark.parametrize(
    "content",
    [
        "USUBJID,AETERM,AEDLT\nA,Rash,N\nA,Fever,Y\nB,Rash,N",
        "USUBJID,IDVARVAL,QNAM,QVAL\nA,1,AEDLT,N\nA,2,AEDLT,Y\nB,1,AEDLT,N\nB,1,AETRTEM,Y",
    ],
)
def test_adverse_events_show_a_dlt_but_not_its_absence(content):
    recorded = ON_RECORD | {"C": {"dose_level": 1}}
    assert list(asked(read(content, recorded))) == ["events_without_dlt"]
    assert values("dlt", content, recorded, events_without_dlt="pending") == {"A": True, "B": None}
    assert values("dlt", content, recorded, events_without_dlt="no DLT") == {"A": True, "B": False}


@pytest.mark.parametrize(
    ("header", "ticked", "unticked"),
    [
        ("record_id,redcap_repeat_instrument,subject_id,dose_mg,dlt___1,time_h,conc", "1", "0"),
        ("Record ID,Repeat Instrument,Subject ID,Dose (mg),DLT (choice=Yes),Time (h),Conc", "Checked", "Unchecked"),
    ],
)
def test_redcap_rows_join_their_patient(header, ticked, unticked):
    found = patients(f'{header}\n1,,A,10,{ticked},,\n1,pk,,,,1,"4,5"\n1,pk,,,,2,3\n2,,B,20,{unticked},,')
    assert [(p["dlt"], len(p["samples"])) for p in found.values()] == [(True, 2), (None, 0)]


def test_a_tick_in_the_box_for_no():
    assert values("dlt", "record_id,dlt___1,dlt___0\nA,0,1\nB,0,0", ON_RECORD) == {"A": False, "B": None}


def test_outcomes_that_differ_between_visits():
    content = "study_id,redcap_event_name,dlt\nA,cycle_1,0\nA,cycle_2,1"
    assert list(asked(read(content, ON_RECORD))) == ["dlt_occasion"]
    assert [values("dlt", content, ON_RECORD, dlt_occasion=v)["A"] for v in ("cycle_1", "all")] == [False, True]


def odm(*subjects, definitions=""):
    return (
        '<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:mdsol="http://www.mdsol.com/ns/odm/metadata">'
        f'{definitions}<ClinicalData StudyOID="S">{"".join(subjects)}</ClinicalData></ODM>'
    )


def subject(name, items="", group='ItemGroupOID="G"', attributes=""):
    return (
        f'<SubjectData SubjectKey="uuid-{name}" mdsol:SubjectName="{name}" {attributes}>'
        f'<StudyEventData StudyEventOID="V1"><FormData FormOID="F"><ItemGroupData {group}>{items}</ItemGroupData>'
        "</FormData></StudyEventData></SubjectData>"
    )


def item(oid, value, transaction="Upsert"):
    return f'<ItemData ItemOID="{oid}" Value="{value}" TransactionType="{transaction}"/>'


def test_odm_with_code_lists_units_and_repeating_groups():
    definitions = (
        '<Study><MeasurementUnit OID="U" Name="ng/mL"/><ItemDef OID="I1" Name="DLT"><CodeListRef CodeListOID="C"/>'
        '</ItemDef><ItemDef OID="I2" Name="Concentration"><MeasurementUnitRef MeasurementUnitOID="U"/></ItemDef>'
        '<CodeList OID="C"><CodeListItem CodedValue="1"><Decode><TranslatedText>No</TranslatedText></Decode>'
        "</CodeListItem></CodeList></Study>"
    )
    draws = (
        subject(
            "A",
            f'{item("PK.TIME", n)}<ItemDataFloat ItemOID="I2">{n}00</ItemDataFloat>',
            f'ItemGroupOID="P" ItemGroupRepeatKey="{n}"',
        )
        for n in (1, 2)
    )
    own = subject("A", item("EX.DOSE", 20) + item("I1", 1)).replace('"F"', '"E"')
    found = patients(odm(own, *draws, definitions=definitions))["A"]
    assert (found["dose_level"], found["dlt"], [s["concentration"] for s in found["samples"]]) == (2, False, [0.1, 0.2])


def test_odm_transactions_are_played_in_order():
    content = odm(
        *(subject(name, item("DOSE", 10) + item("DLT", "N")) for name in "ABC"),
        subject("A", item("DLT", "Y", "Update")),
        subject("A", '<ItemData ItemOID="DLT"/>'),
        subject("B", item("DLT", "N", "Remove")),
        subject("C", attributes='TransactionType="Remove"'),
    )
    assert values("dlt", content) == {"A": True, "B": None}
    on_record = read(content, {"B": {"dose_level": 1, "dlt": False}})
    assert on_record.patients["B"]["dlt"] is False
    assert any(note.startswith("Check the record of B") for note in on_record.notes)


def test_an_odm_item_given_twice_is_a_fault_if_it_is_read():
    twice = '<ItemData ItemOID="{0}" Value="1"/><ItemData ItemOID="{0}" Value="0"/>'
    assert "disagrees" in causes(read(odm(subject("A", item("DOSE", 10) + twice.format("DLT")))))
    assert values("dose_level", odm(subject("A", item("DOSE", 10) + twice.format("SEX")))) == {"A": 1}
