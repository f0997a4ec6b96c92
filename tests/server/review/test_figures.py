"""A replay with other draws agrees within Monte Carlo error, and no further."""

import pytest

from dosestep.server.review.figures import differing_figures
from tests.support.toxicity import design, history, recommend

RUN = {"ess": 1600.0, "gap": 0.004}


@pytest.fixture(scope="module")
def replayed():
    return recommend(design(), history("1N 2N 3NT")).model_dump(mode="json") | {"runs": [RUN]}


@pytest.fixture(params=["another sampler", "another processor"])
def stored(request, replayed):
    if request.param == "another sampler":
        return replayed | {"versions": replayed["versions"] | {"sampler": "1"}}
    return replayed | {"runs": [RUN | {"ess": 1700.0}]}


def moved(result, p_stop=0.0, nu=0.0):
    parameters = result["parameters"] | {"nu": result["parameters"]["nu"] + nu}
    return result | {"p_stop": result["p_stop"] + p_stop, "parameters": parameters}


def differing(stored, replayed):
    return [found.field for found in differing_figures(stored, replayed)]


def test_the_same_draws_must_give_the_same_figures(replayed):
    assert differing(moved(replayed, nu=0.001) | {"model_level": 6}, replayed) == ["parameters.nu", "model_level"]


def test_two_checked_fits_may_lie_on_either_side_of_the_exact_figure(stored, replayed):
    assert differing(moved(stored, p_stop=0.033), replayed) == []
    assert differing(moved(stored, p_stop=0.035), replayed) == ["p_stop"]


def test_an_unchecked_figure_has_the_leeway_of_its_effective_sample_size(stored, replayed):
    assert differing(moved(stored, nu=0.12), replayed) == []
    assert differing(moved(stored, nu=0.13), replayed) == ["parameters.nu"]


def test_a_finding_at_a_tie_may_fall_either_way_but_no_count_may_change(stored, replayed):
    first, *others = stored["doses"]
    changed = stored | {"model_level": stored["model_level"] + 1, "doses": [first | {"dlts": 1}, *others]}
    assert differing(changed, replayed) == ["doses.0.dlts"]
