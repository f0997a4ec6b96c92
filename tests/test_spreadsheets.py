import csv
import io

from hypothesis import given, settings
from hypothesis import strategies as st

from dosestep.spreadsheets import write_csv
from tests.support.files.spreadsheets import read_csv


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.text("'=+-@ \t\r\n\",;aµ", max_size=5), min_size=1, max_size=4))
def test_text_comes_back_exactly_and_is_never_a_formula(cells):
    content = write_csv([cells])
    assert read_csv(content) == [cells]
    [seen] = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in seen)


def test_numbers_stay_numbers():
    assert write_csv([[-1.5, 2, True, None, "-1"]]).decode("utf-8-sig") == '-1.5,2,"true","","\'-1"\r\n'
