from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dosestep.pk.indirect_response import SingleDose, response
from dosestep.pk.two_compartment import Disposition, Exposure, fit_patient

SLOW_PK, FAST_PK = Disposition(0.008, 0.015, 0.045, 0.04), Disposition(0.9, 2.0, 0.05, 0.2)
DOSE_DAYS, AMOUNTS = np.array([0, 13.5, 30]), np.array([3.0, 10, 30])
DAYS = np.array([0.01, 0.3, 3, 13.5, 13.6, 20, 30.02, 33, 60])


def by_ode(pk, infusion, kout, ic50):
    """Concentration and response, solved from one event to the next."""
    cl, q, v1, v2 = pk

    def change(_, y, rate):
        c, flow = y[0] / v1, q * (y[0] / v1 - y[1] / v2)
        return [rate - cl * c - flow, flow, kout * (1 - c / (ic50 + c)) - kout * y[2]]

    y, found = np.array([0.0, 0, 1]), []
    for start, end in pairwise(np.unique([*DOSE_DAYS, *(DOSE_DAYS + infusion), *DAYS])):
        y[0] += 0 if infusion else AMOUNTS[start == DOSE_DAYS].sum()
        rate = infusion and AMOUNTS[(start >= DOSE_DAYS) & (start < DOSE_DAYS + infusion)].sum() / infusion
        y = solve_ivp(change, (start, end), y, "LSODA", args=(rate,), rtol=1e-10, atol=1e-13).y[:, -1].copy()
        found += [(y[0] / v1, y[2])] * (end in DAYS)
    return np.array(found).T


@pytest.mark.parametrize("pk", [SLOW_PK, FAST_PK])
@pytest.mark.parametrize("infusion", [0, 1 / 24, 2])
@pytest.mark.parametrize(("kout", "ic50"), [(0.02, 30), (0.6, 30), (50, 0.01)])
def test_against_scipys_ode_solution(pk, infusion, kout, ic50):
    exposure, (concentration, expected) = Exposure(pk, DOSE_DAYS, AMOUNTS, infusion), by_ode(pk, infusion, kout, ic50)
    assert exposure.at(DAYS) == pytest.approx(concentration, rel=1e-6, abs=1e-9)
    assert response(exposure, DAYS, np.array([kout]), np.array([ic50])).ravel() == pytest.approx(expected, rel=1e-4)


def test_the_doses_for_each_target():
    single = SingleDose(SLOW_PK, 0, 14)
    assert 30 * single.doses_per_ic50(np.array([0.6]), [0.25, 0.5, 0.75])[0] == pytest.approx(
        [1.1649, 4.0525, 14.7675], rel=2e-4
    )
    # In 14 days a turnover of 0.06 can take away 57% at the most.
    assert np.isfinite(single.doses_per_ic50(np.array([0.06]), [0.5, 0.75])[0]).tolist() == [True, False]


def test_a_patients_pk_moves_from_the_population_with_their_samples():
    typical, own = Exposure(SLOW_PK, DOSE_DAYS, AMOUNTS), SLOW_PK.scaled(np.array([0.4, -0.2, 0.3, 0.1]))
    values = Exposure(own, DOSE_DAYS, AMOUNTS).at(DAYS)
    assert fit_patient(typical, 0.3, 0.001, DAYS, values).exposure.disposition == pytest.approx(own, rel=0.005)
    assert SLOW_PK.cl < fit_patient(typical, 0.3, 0.5, DAYS, values).exposure.disposition.cl < own.cl
    assert fit_patient(typical, 0.3, 0.1, DAYS[:0], values[:0]).exposure.disposition == SLOW_PK
