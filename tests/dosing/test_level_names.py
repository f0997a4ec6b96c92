import pytest

from dosestep.dosing.ladder.level_names import bare_name, proposed_names
from dosestep.errors import InputError
from tests.support.toxicity import design


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("-1", ["DL-1", "Level -1", "dose level \N{MINUS SIGN}1", "DL minus 1", "-01", "DL - 1"]),
        ("2a", ["2A", "DL2a", "Level 2 a", "Dose Level 2A"]),
        ("10", ["10", "010", "10.0", "L10", "+10"]),
        ("low", ["Low", "Level low"]),
    ],
)
def test_spellings_of_one_name(name, spellings):
    assert set(map(bare_name, spellings)) == {name}


def test_names_proposed_for_new_levels():
    assert proposed_names([None, None, "1", None, "2", "2a", None, "3", None]) == [
        "-2",
        "-1",
        "1",
        "1a",
        "2",
        "2a",
        "2b",
        "3",
        "4",
    ]
    assert proposed_names([None, "-1", None, "1"]) == ["-2", "-1", "-1a", "1"]


@pytest.mark.parametrize("labels", [["1", "2"], ["1", "DL1", "2", "3", "4", "5"]])
def test_each_level_needs_a_name_of_its_own(labels):
    with pytest.raises(InputError, match="dose_labels"):
        design(dose_labels=labels)
