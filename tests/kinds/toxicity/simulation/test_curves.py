from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dosestep.kinds.registry import read_design, simulator_of
from dosestep.kinds.toxicity.simulation.summary import true_mtd
from dosestep.server.simulations.plans import read_plan
from dosestep.server.simulations.schemas import NewSimulation
from tests.support import bod
from tests.support.toxicity import design


def ladder(levels, **fields):
    return {"model": "3+3", "doses": list(range(1, levels + 1)), **fields}


def standard(trial):
    return {scenario.name: scenario for scenario in simulator_of(trial).standard_scenarios(trial)}


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(levels=st.integers(2, 50), target=st.floats(0.05, 0.5))
@example(levels=2, target=0.05)
@example(levels=2, target=0.5)
@example(levels=50, target=0.05)
@example(levels=50, target=0.5)
@example(levels=16, target=1 / 3)
def test_curves_rise_differ_and_have_the_mtd_that_they_name(levels, target):
    trial = read_design(ladder(levels, target=target))
    curves = {name: scenario.true_toxicity(trial.doses) for name, scenario in standard(trial).items()}
    assert len({tuple(curve) for curve in curves.values()}) == len(curves) == min(levels, 15) + 5
    assert {"MTD at level 1", "MTD at level 2", f"MTD at level {levels}"} <= curves.keys()
    for curve in curves.values():
        assert len(curve) == levels
        assert all(low < high for low, high in pairwise([0, *curve, 1]))
    assert true_mtd(curves.pop("Every dose too toxic"), target) is None
    assert curves.pop("No dose toxic")[-1] < target / 2
    for name, curve in curves.items():
        level = int(name.split()[-1])
        assert (true_mtd(curve, target), curve[level - 1]) == (level, target)


def test_the_shapes_are_what_their_names_say_for_a_3_plus_3_with_no_target():
    found = standard(read_design(ladder(6)))
    assert found["Steep, MTD at level 3"].p_tox[1:4] == [0.056, 0.25, 0.654]
    assert found["Flat, MTD at level 4"].p_tox[2:5] == [0.204, 0.25, 0.303]
    assert found["Background DLTs, MTD at level 5"].p_tox[:2] == [0.102, 0.105]
    assert [name.split(",")[0] for name, each in found.items() if each.omega_alpha] == ["Flat", "Background DLTs"]


def test_five_designs_on_the_longest_ladder_fit_into_one_simulation():
    scenarios = [scenario.model_dump() for scenario in standard(read_design(ladder(50))).values()]
    designs = [{"name": f"Design {n}", "design": ladder(50, max_patients=60)} for n in range(5)]
    assert len(read_plan(NewSimulation(title="Long", designs=designs, scenarios=scenarios)).pairs) == 100


@pytest.mark.parametrize("target", [1e-6, 0.001, 0.7, 0.999])
def test_a_target_far_from_the_usual_gets_the_curves_that_exist(target):
    found = standard(read_design(ladder(50, target=target)))
    assert "No dose toxic" in found
    assert ("Every dose too toxic" in found) == (target < 0.5)


def test_ready_scenarios_have_the_designs_units():
    trial = design(doses=[100, 200, 400, 800], anticipated_mtd=400, anticipated_auc=5000, target=0.3)
    paper, *others = simulator_of(trial).ready_scenarios(trial)
    assert others == list(standard(trial).values())
    assert [400 / each.clearance for each in (paper, others[0])] == pytest.approx([5000, 5000])


def test_another_kind_has_no_standard_set():
    assert standard(bod.design()) == {}
