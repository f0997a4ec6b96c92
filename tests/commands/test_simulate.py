import json

import pytest

from tests.support.command import dosestep
from tests.support.files.spreadsheets import read_csv
from tests.support.toxicity import EXAMPLES

DESIGN, SCENARIO = EXAMPLES / "pktox-30.json", EXAMPLES / "scenario.json"


def test_two_designs_on_the_same_patients_with_a_csv_and_a_report(tmp_path):
    other = tmp_path / "dtox.json"
    other.write_text(DESIGN.read_text().replace("pktox", "dtox"))
    files = ["--csv", tmp_path / "trials.csv", "--report", tmp_path / "report.html"]
    done = dosestep("simulate", DESIGN, SCENARIO, "--trials", 12, "--compare", other, "--workers", 1, "--json", *files)
    first, second = json.loads(done.out)
    assert first["stopped"] + sum(first["selected"]) == pytest.approx(1) == sum(first["allocated"])
    assert first["benchmark"] == second["benchmark"]
    assert first["allocated"] != second["allocated"]
    heading, *rows = read_csv((tmp_path / "trials.csv").read_bytes())
    assert [row[heading.index("selected")] for row in rows[:12]].count("4") == round(12 * first["selected"][3])
    assert "pktox-30" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([EXAMPLES / "pktox.json", SCENARIO], "max_patients: is required"),
        ([DESIGN, DESIGN], "model: is not a known field"),
        ([DESIGN, SCENARIO, "--trials", 10**8], "trials: must be from 1 to 100,000"),
        ([DESIGN, SCENARIO, "--csv", EXAMPLES / "absent" / "trials.csv"], "cannot be written"),
    ],
)
def test_bad_input_is_named_before_any_work(arguments, message):
    done = dosestep("simulate", *arguments)
    assert (done.code, done.out) == (1, "")
    assert message in done.err
