"""Doses of cells and viruses, and the powers of ten that they are written with."""

import pytest

from dosestep.errors import InputError
from tests.support.files.reading import asked, causes, read, trial, values

DOSES = [1e9, 1e10, 2.5e11, 1.5e12, 1e18]
SPELLINGS = [
    *(
        (text, 1)
        for text in ("1 x 10^9", "1\u00d710\u2079", "10^9", "10\u2079", "1x10E9", "1 X 10**9", "1\u00b710^(9)")
    ),
    *(("2.5*10^11", 3), ("1.5E+12", 4), ("1500000000000", 4), ("1 x 10^18", 5)),
]


@pytest.mark.parametrize(("text", "level"), SPELLINGS)
def test_spellings_of_an_amount(text, level):
    design = trial(doses=DOSES, dose_unit="vp")
    assert values("dose_level", f"id,dose\nA,{text}\nB,{text} VP", design=design) == {"A": level, "B": level}
    assert trial(doses=[1, text]).doses[1] == DOSES[level - 1]


@pytest.mark.parametrize("text", ["1 x 109", "10^9.5", "2^9", "1 x 10^", "3 x 10^9 x 2"])
def test_what_is_no_power_of_ten_is_not_read(text):
    assert read(f"id,dose\nA,{text}", design=trial(doses=[1, 2, 3, 1e9, 3e9], dose_unit="vp")).problems
    with pytest.raises(InputError):
        trial(doses=[0.1, text])


def test_ten_e_alone_has_two_meanings():
    design, content = trial(doses=DOSES), "id,dose\nA,10E9"
    assert list(asked(read(content, design=design))) == ["ten_e"]
    assert values("dose_level", content, design=design, ten_e="ten to the power") == {"A": 1}
    with pytest.raises(InputError, match="1e9 or 1e10"):
        trial(doses=[1, "10E9"])


@pytest.mark.parametrize(
    "content",
    [
        "id,Dose (x10^6 cells/kg)\nA,2.5",
        "id,Dose (\u00d710\u2076 cells/kg)\nA,2.5",
        "id,Dose [10^5 cells per kg]\nA,25",
        "id,Dose (10E6 cells/kg)\nA,2.5",
        "id,dose_1e6_cells_kg\nA,2.5",
        "id,Dose x10^6 cells/kg\nA,2.5",
        "id,Dose (million cells/kg)\nA,2.5",
        "id,Dose (x10^6)\nA,2.5",
        "id,Dose (x10^6),Dose unit\nA,2.5,cells/kg",
        "id,Dose,Dose unit\nA,2.5,10^6 cells/kg",
        "id;Dose\nA;2,5 x 10^6 cells/kg",
        "id,Dose level\nA,DL2 (2.5 x 10^6 cells/kg)",
    ],
)
def test_a_power_of_ten_in_the_unit(content):
    for doses, unit in (([1e6, 2.5e6], "cells/kg"), ([1, 2.5], "10^6 cells/kg")):
        assert values("dose_level", content, design=trial(doses=doses, dose_unit=unit)) == {"A": 2}


@pytest.mark.parametrize(("given", "unit"), [("pfu", "vp"), ("cells", "cells/kg"), ("vg", "vg/kg")])
def test_counts_of_different_things_do_not_convert(given, unit):
    reading = read(f"id,dose\nA,1e9 {given}", design=trial(doses=DOSES, dose_unit=unit))
    assert ("holds whole amounts" if "/kg" in unit else "cannot be converted") in causes(reading)


def test_a_unit_of_the_trials_own():
    design = trial(doses=[1e6, 3e6], dose_unit="CAR-T cells/kg")
    assert values("dose_level", "id,Dose (x10^6 CAR-T cells/kg)\nA,3", design=design) == {"A": 2}
    assert values("dose_level", "id,dose\nA,3e6 cells/kg", design=design, unit_cellskg="CAR-T cells/kg") == {"A": 2}


def test_large_amounts_read_without_counting_zeros():
    design = trial(doses=[250_000, 1e9, 1.5e12], dose_unit="vp")
    assert design.name_ladder() == "250000, 1e9, 1.5e12 vp"
