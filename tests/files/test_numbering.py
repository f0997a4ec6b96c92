import pytest

from tests.support.files.reading import asked, causes, read, trial, values

LADDER = {"doses": [25, 50, 100, 200], "start_level": 2}
PLAIN, LABELLED = trial(**LADDER), trial(**LADDER, dose_labels=["-1", "1", "1a", "2"])
FROM_THE_START = "1 is 50 mg and -1 is 25 mg"


def file(*cells, header="Dose level"):
    return "\n".join([f"Subject,{header}", *(f"P{n},{cell}" for n, cell in enumerate(cells))])


def levels(*arguments, **options):
    return list(values("dose_level", *arguments, **options).values())


def test_the_protocols_names_are_read_in_any_spelling():
    assert levels(file("1", "DL1", "-1", "DL-1", "1A", "Level 1a (100 mg)", "2"), design=LABELLED) == [
        2,
        2,
        1,
        1,
        3,
        3,
        4,
    ]
    assert "is not a dose level of the design (-1, 1, 1a, 2)" in causes(read(file("3"), design=LABELLED))
    assert "disagrees with" in causes(read(file("DL1 (100 mg)"), design=LABELLED))


def test_under_the_apis_name_numbers_may_count_from_the_lowest_dose():
    assert "level_numbers" in asked(read(file("1", "2", header="dose_level"), design=LABELLED))
    assert levels(file("1", "4", header="dose_level"), design=LABELLED) == [1, 4]
    assert levels(file("1", "-1", header="dose_level"), design=LABELLED) == [2, 1]


@pytest.mark.parametrize(("cells", "meant"), [(["DL1", "DL2"], [2, 3]), (["1", "-1"], [2, 1]), (["1", "2"], [2, 3])])
def test_without_names_a_file_that_may_count_from_the_start_is_asked(cells, meant):
    assert FROM_THE_START in asked(read(file(*cells), design=PLAIN))["level_numbers"]
    assert levels(file(*cells), design=PLAIN, level_numbers=FROM_THE_START) == meant


def test_plain_numbers_and_amounts_raise_no_question():
    assert levels(file("2", "1", "3"), design=PLAIN) == [2, 1, 3]
    assert levels(file("DL1", "DL2")) == [1, 2]
    assert levels(file("DL1,50", "DL-1,25", header="Dose level,Dose (mg)"), design=PLAIN) == [2, 1]
    assert levels(file("2", "3"), design=PLAIN, level_numbers=FROM_THE_START) == [3, 4]
    assert "dose_labels" in causes(read(file("-1")))
