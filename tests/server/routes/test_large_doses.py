"""Doses of cells and viruses over REST."""

import pytest

from tests.support.service import TRIAL

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def test_a_design_and_a_write_take_powers_of_ten(service):
    design = {"model": "3+3", "doses": ["1 x 10^9", "1.5*10^12", 1e18], "dose_unit": "vp"}
    assert service.post("/trials", json=TRIAL | {"design": design}).is_success
    assert service.enter("A", dose="10\u2079")["dose"] == 1e9
    assert service.enter("B", dose="1x10E18")["dose_level"] == 3
    assert "1e9, 1.5e12, 1e18 vp" in service.put("/trials/T1/patients/C", json={"dose": 2e12}).text
