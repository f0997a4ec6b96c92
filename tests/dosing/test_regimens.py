import pytest

from dosestep.dosing.ladder.schedules import is_on, read_schedule, same_schedule
from dosestep.errors import InputError
from dosestep.kinds.registry import read_design
from tests.support.files.export import boin

REGIMENS = {"model": "boin", "target": 0.3, "regimens": ["20 mg TIW", "40 mg TIW", "40 mg daily"]}


@pytest.mark.parametrize(
    ("a_week", "spellings"),
    [
        (7, ["QD", "q.d.", "once daily", "daily", "Q24H", "once a day", "every day", "1x/day", "continuous daily"]),
        (14, ["BID", "twice daily", "Q12H", "2 TIMES PER DAY", "twice-daily"]),
        (3, ["TIW", "three times a week", "3x/week", "3 TIMES PER WEEK", "thrice weekly"]),
        (1, ["QW", "weekly", "EVERY WEEK", "Q7D", "once weekly"]),
        (3.5, ["QOD", "every other day", "Q2D"]),
        (1 / 3, ["Q3W", "every 3 weeks", "q21d"]),
        (5.25, ["QD 21/28", "daily, 3 weeks on, 1 week off", "daily on days 1-21 of 28", "QD 21 days on 7 off"]),
    ],
)
def test_schedules_as_they_are_written(a_week, spellings):
    assert [float(read_schedule(text).doses_a_week) for text in spellings] == [a_week] * len(spellings)


def test_a_schedule_that_is_half_understood_equals_only_itself():
    assert read_schedule("daily on days 1 to 5") is read_schedule("biweekly") is None
    assert same_schedule("Days 1, 8, 15", "days 1, 8,  15")
    assert is_on("daily 21/28", "QD")
    assert not is_on("QD", "daily 21/28")
    assert not same_schedule("QD 14/28", "QD 21/28")


def test_levels_that_differ_by_schedule_are_weekly_amounts():
    design = read_design(REGIMENS)
    assert (design.doses, design.dose_unit) == ([60, 120, 280], "mg/week")
    assert design.name_dose(3) == "level 3 (40 mg daily)"
    assert (
        read_design(design.model_dump()) == design == read_design(REGIMENS | {"doses": [20, 40, 40], "dose_unit": "mg"})
    )
    assert design.on_doses([60, 90, 120, 280])["regimens"][1] == "30 mg TIW"


def test_a_level_is_named_with_its_schedule_and_its_step_up():
    design = boin(schedule="QW", step_up_doses=[2, 10])
    assert design.name_dose(1) == "level 1 (10 mg QW, after 2 mg)"
    assert design.name_dose(3) == "level 3 (40 mg QW, after 2 mg and 10 mg)"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"regimens": ["40 mg daily", "20 mg BID"]}, "must rise in the amount a week"),
        ({"regimens": ["40 mg daily", "80 mg"]}, "is not an amount, a unit and a schedule"),
        ({"regimens": ["40 mg daily", "1 g daily"]}, "must be in one unit"),
        ({"doses": [1, 2, 3]}, "follows from the regimens"),
        ({"schedule": "QD"}, "must be left out"),
        ({"model": "pktox"}, "model of exposure"),
        ({"regimens": None, "doses": [1, 2], "step_up_doses": [2]}, "below the highest dose"),
    ],
)
def test_a_way_of_dosing_that_cannot_be_says_why(fields, cause):
    with pytest.raises(InputError, match=cause):
        read_design(REGIMENS | fields)
