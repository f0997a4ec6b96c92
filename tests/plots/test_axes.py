import pytest

from dosestep.plots.axes import log_axis, probability_axis
from dosestep.plots.labels import number, percent


@pytest.mark.parametrize("values", [[3], [9.9], [1, 1.2], [12.6, 100.4], [0.002, 0.5], [1e-6, 1e9], [4e4, 9e5]])
def test_a_log_axis_covers_its_values_with_a_few_true_labels(values):
    axis = log_axis("AUC", values)
    low, high = (10**end for end in axis["range"])
    assert low < min(values) <= max(values) < high
    assert 2 <= len(axis["tickvals"]) <= 8
    assert [float(text) for text in axis["ticktext"]] == pytest.approx(axis["tickvals"])


@pytest.mark.parametrize("highest", [0, 0.05, 0.4, 0.69, 1])
def test_a_probability_axis_cuts_nothing_off(highest):
    low, high = probability_axis("P", highest)["range"]
    assert low < 0 <= highest < high


def test_numbers_read_plainly():
    assert [number(value) for value in (12.59972, 25000, 0.00005, 3e12)] == [
        "12.6",
        "25000",
        "0.00005",
        "3e+12",
    ]


def test_an_estimate_never_reads_as_impossible_or_certain():
    assert [percent(value) for value in (0.0004, 0.1984, 0.9999)] == ["&lt;0.1%", "19.8%", "&gt;99.9%"]
