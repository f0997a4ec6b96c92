"""Which samples form the profile, and what their times count from."""

import pytest

from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, samples, trial

PC = "USUBJID,PCSTRESN,"
INFUSED = [(0, 0), (3, 2.11), (4, 1.51), (24, 0.1)]


def rows(head, *lines):
    return "\n".join([head, *(f"A,{line}" for line in lines)])


@pytest.mark.parametrize(
    "content",
    [
        rows(
            PC + "PCTPT,PCELTM,PCTPTREF",
            "0,PREDOSE,,END OF INFUSION",
            "2.11,EOI,PT0H,END OF INFUSION",
            "1.51,1H,PT1H,END OF INFUSION",
            "0.1,21H POST EOI,PT21H,END OF INFUSION",
        ),
        rows(
            PC + "PCTPT,PCELTM",
            "0,PREDOSE,",
            "2.11,End of infusion,PT3H",
            "1.51,1 h after end of infusion,PT1H",
            "0.1,24H POSTDOSE,PT24H",
        ),
        rows("id,conc,timepoint", "0,pre-dose", "2.11,EOI", "1.51,EOI + 60 min", "0.1,24 h"),
    ],
)
def test_times_from_the_end_of_an_infusion(content):
    assert list(asked(read(content, ON_RECORD))) == ["infusion_hours"]
    assert samples(content, infusion_hours="3") == INFUSED
    assert samples(content, design=trial(route="infusion", infusion_hours=3)) == INFUSED
    assert samples(content, {"A": {"dose_level": 1, "infusion_hours": 3}}) == INFUSED


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("ID,TIME (min),AMT,RATE,DV\nA,0,10,0.125,.\nA,80,0,0,2", {"infusion_hours": pytest.approx(4 / 3)}),
        ("ID,TIME,AMT,RATE,DUR,DV\nA,0,10,-2,1.5,.\nA,2,0,0,0,2", {"infusion_hours": 1.5}),
        ("ID,TIME,AMT,SS,II,DV\nA,0,10,1,12,.\nA,2,0,0,0,2", {"interval_hours": 12, "doses_so_far": None}),
        ("ID,TIME,AMT,ADDL,II,DV\nA,0,10,9,24,.\nA,49,0,0,0,2", {"interval_hours": 24, "doses_so_far": 3}),
        (
            "USUBJID,EXDOSE,EXROUTE,EXSTDTC,EXENDTC\nA,10,INTRAVENOUS,2026-01-05T08:00,2026-01-05T09:30",
            {"infusion_hours": 1.5},
        ),
        ("USUBJID,EXDOSE,EXROUTE,EXDUR\nA,10,INTRAVENOUS DRIP,PT45M", {"infusion_hours": 0.75}),
        ("USUBJID,EXDOSE,EXROUTE,EXDUR\nA,10,ORAL,P14D", {"infusion_hours": None}),
        ("USUBJID,DOSEA,ROUTE,ADOSEDUR,ARRLT,AVAL\nA,10,INTRAVENOUS BOLUS,0,1,3", {"infusion_hours": 0}),
    ],
)
def test_how_the_dose_was_given(content, expected):
    found = patients(content)["A"]
    assert {name: found[name] for name in expected} == expected


def test_a_route_that_is_not_the_designs_is_asked():
    computing = trial(auc_method="linear")
    assert "infusion_hours" in asked(read("USUBJID,EXDOSE,EXROUTE\nA,10,INTRAVENOUS", design=computing))
    assert "route" in asked(read("USUBJID,EXDOSE,EXROUTE\nA,10,ORAL", design=trial(auc_method="linear", route="bolus")))


def test_actual_times_are_asked_for_where_they_change_the_area():
    drawn = [("0", "PT0H", "05T08:00"), ("4", "PT1H", "05T09:00"), ("3", "PT4H", "05T12:00"), ("2", "PT8H", "05T16:00")]

    def file(last, reference=",2026-01-05T08:00"):
        lines = [
            f"{value},{planned},2026-01-{actual}{reference}"
            for value, planned, actual in (*drawn, ("1", "PT24H", last))
        ]
        return rows(PC + "PCELTM,PCDTC" + ",PCRFTDTC" * bool(reference), *lines)

    assert samples(file("06T08:20"))[-1] == (24, 1)
    for late in (file("07T08:00"), file("07T08:00", "")):
        assert asked(read(late, ON_RECORD)) == {"sample_times": ["planned", "actual"]}
        assert [samples(late, sample_times=answer)[-1][0] for answer in ("planned", "actual")] == [24, 48]
    assert (6, 2.5) in samples(file("06T08:00") + "\nA,2.5,,2026-01-05T14:00,2026-01-05T08:00")
    assert samples(rows(PC + "PCDTC,PCRFTDTC", "4,05JAN2026:09:30,05JAN2026:08:00")) == [(1.5, 4)]
    both = rows("id,conc,ARRLT,NRRLT", "4,1.2,1")
    assert (samples(both), samples(both, sample_times="planned")) == ([(1.2, 4)], [(1, 4)])


def test_a_reference_that_never_varies_hides_no_visit():
    content = rows(
        PC + "VISIT,PCELTM,PCTPTREF",
        *(f"{line},MOST RECENT DOSE" for line in ("4,C1D1,PT1H", "2,C1D1,PT8H", "3,C1D15,PT12H")),
    )
    assert asked(read(content, ON_RECORD)) == {"occasion": ["C1D1", "C1D15", "all"]}
    assert samples(content, occasion="C1D1") == [(1, 4), (8, 2)]
    assert samples(content, design=trial(profile_day=15)) == [(12, 3)]
    assert "occasion" in asked(read(rows("id,day,time,conc", "1,1,4"), ON_RECORD, design=trial(profile_day=15)))


def test_a_profile_runs_on_through_the_next_visits():
    first = rows(PC + "VISIT,PCTPT", "0,C1D1,PREDOSE", "4,C1D1,1H", "1,C1D2,24H", "0.3,C1D3,48H")
    whole = [(0, 0), (1, 4), (24, 1), (48, 0.3)]
    assert samples(first) == samples(f"{first}\nA,1,C1D15,PREDOSE\nA,5,C1D15,1H", occasion="C1D1") == whole
    assert "occasion" in asked(read(rows("id,visit,time,conc", "V2,1,4", "V5,24,1"), ON_RECORD))
    assert "occasion" in asked(read("id,visit,time,conc\nA,Day 1,1,4\nB,Day 15,1,9", ON_RECORD))


def test_the_trough_before_the_next_dose_ends_the_profile():
    by_dose = rows("id,ATPTREF,ARRLT,conc", "DOSE 1,1,4", "DOSE 1,12,2", "DOSE 2,-0.05,1")
    assert list(asked(read(by_dose, ON_RECORD))) == ["hours_between_doses"]
    assert samples(by_dose, hours_between_doses="24")[-1] == (23.95, 1)
    assert samples(rows(PC + "VISIT,PCTPT", "4,Day 1,1H", "1,Day 2,PREDOSE")) == [(1, 4), (24, 1)]


def test_times_since_the_first_dose_are_asked_about():
    day_1, day_15 = ["0,0", "1,4", "2,3", "8,2", "24,1"], ["336,1.5", "337,6", "338,5", "344,3", "360,1.5"]
    later = [(0, 1.5), (1, 6), (2, 5), (8, 3), (24, 1.5)]
    for content in (rows("id,time,conc", *day_15), rows("id,time,conc", *day_1, *day_15)):
        assert "the dose at 336 h (day 15)" in asked(read(content, ON_RECORD))["later_dose"]
        assert samples(content, later_dose="the dose at 336 h (day 15)") == later
        assert samples(content, design=trial(profile_day=15)) == later
    assert len(samples(rows("id,time,conc", "24,9", "48,7", "168,3", "336,1"))) == 4


def test_after_a_missed_dose_days_name_the_profiles():
    content = "ID,TIME,AMT,ADDL,II,DV\nA,0,10,14,24,.\nA,1,0,0,0,2\nA,337,0,0,0,4\n"
    content += "B,0,10,4,24,.\nB,144,10,8,24,.\nB,338,0,0,0,3"
    assert asked(read(content)) == {"dose_number": ["day 1", "day 15"]}
    assert [p["samples"][0]["time"] for p in patients(content, dose_number="day 15").values()] == [1, 2]


@pytest.mark.parametrize(
    "content",
    [
        "ID,DATE,TIME,AMT,DV\nA,1/31/2026,08:00,10,.\nA,1/31/2026,09:30,0,4\nA,2/1/2026,08:00,0,1",
        "ID,DAT1=DROP,TIME,AMT,DV\nA,31-1-26,8,10,.\nA,31-1-26,9.5,0,4\nA,1-2-26,8,0,1",
        "ID,DATE,TIME,AMT,DV\nA,1,8:00,10,.\nA,1,9:30,0,4\nA,2,8:00,0,1",
        "ROW,ID,TIME,AMT,DV\n1,A,0,10,.\n2,A,1.5,0,4\n#3,A,4,0,90\nC4,A,5,0,90\n5,A,24,0,1",
        "C,ID,TIME,AMT,DV\n.,A,0,10,.\n.,A,1.5,0,4\nC,A,4,0,90\n.,A,24,0,1",
    ],
)
def test_nonmems_dates_and_comments(content):
    assert samples(content) == [(1.5, 4), (24, 1)]


def test_a_commented_subject_is_none_but_names_with_a_c_are():
    assert list(patients("ID,TIME,AMT,DV\n1,0,10,.\n1,1,0,4\nC2,0,20,.")) == ["1"]
    assert list(patients("ID,TIME,AMT,DV\nC1,0,10,.\nC1,1,0,4\nC2,0,20,.")) == ["C1", "C2"]
    assert "II gives no interval" in causes(read("ID,TIME,AMT,SS,DV\n1,0,10,1,.\n1,1,0,0,4"))


@pytest.mark.parametrize(
    ("visits", "end"),
    [
        (("C1D2,24,8", "C1D15,336,3", "C1D15,0,3", "C1D15,1,12"), 336),
        (("C1D2,24,8", "C1D15,0,3.1", "C1D15,1,12", "C1D15,335.5,3"), 335.5),
        (("C1D8,0,3", "C1D8,1,12", "C1D8,168,3"), 168),
        (("C1D2,24,3", "C1D2,1,12", "C1D2,4,9"), 24),
        (("C1D2,24,8", "C2D1,504,3", "C2D1,0,3", "C2D1,1,12"), 504),
        (("C1D2,24,8", "C2D1,504,3"), 504),
    ],
)
def test_a_trough_that_is_listed_at_the_next_doses_visit(visits, end):
    content = rows("id,visit,time,conc", "C1D1,0,0", "C1D1,1,10", *visits)
    assert samples(content, occasion="C1D1")[-1] == (end, 3)
    if len(visits) > 2:
        assert max(samples(content, occasion=visits[-1].split(",")[0]))[0] <= 4


def test_a_visits_own_last_sample_stays_with_it():
    content = rows("id,visit,time,conc", "C1D1,1,10", "C1D1,8,5", "C1D2,0,2", "C1D2,1,12", "C1D2,24,3")
    assert samples(content, occasion="C1D2") == [(0, 2), (1, 12), (24, 3)]
    undated = rows("id,visit,time,conc", "V1,1,10", "V1,8,5", "V2,0,2", "V2,1,12", "V2,24,2")
    assert list(asked(read(undated, ON_RECORD, occasion="V1"))) == ["shared_troughs"]
    assert samples(undated, occasion="V1", shared_troughs="the dose before")[-1] == (24, 2)


def test_pctptnum_is_hours_only_where_that_is_shown():
    def pc(*later):
        return rows(PC + "PCTPT,PCTPTNUM", "9,1H POSTDOSE,1", "8,2H POSTDOSE,2", *later)

    counted, right = pc("7,DAY 2,3", "4,DAY 8,4"), [(1, 9), (2, 8), (24, 7), (168, 4)]
    assert list(asked(read(counted, ON_RECORD))) == ["day_time_points"]
    assert samples(counted, day_time_points="count 24 h for each day") == right
    assert samples(pc("7,DAY 2,24", "4,168 HR SAMPLE,168")) == right
    for last in ("7,END OF STUDY,3", "7,UNSCHEDULED,99", "7,WEEK 2,10", "7,C2D1,3", "7,,3"):
        assert list(asked(read(pc(last), ON_RECORD))) == ["other_time_points"]
        assert samples(pc(last), other_time_points="leave these samples out") == right[:2]


def test_a_day_counts_from_that_of_the_profiles_dose():
    content = rows(PC + "PCTPT,PCTPTNUM", "9,DAY 15 1H,1", "8,DAY 15 2H,2", "7,DAY 16,3")
    assert samples(content, day_time_points="count 24 h for each day")[-1] == (24, 7)
