"""Decision tables and operating characteristics from elsewhere. docs/validation.md names the sources."""

import math

import numpy as np
import pytest

from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from tests.support.toxicity import within

# For 1 to 30 patients, the counts at which each boundary rises by one DLT.
RISES = {
    ("boin", 0.2): ([7, 13, 20, 26], [5, 9, 13, 17, 21, 26, 30], [4, 7, 10, 14, 17, 21, 25, 29], 2),
    ("boin", 0.25): ([6, 11, 16, 21, 26], [4, 7, 11, 14, 17, 21, 24, 27], [6, 9, 11, 14, 17, 20, 23, 26, 29], 3),
    ("boin", 0.3): (
        [5, 9, 13, 17, 22, 26, 30],
        [3, 6, 9, 12, 14, 17, 20, 23, 26, 28],
        [5, 7, 10, 12, 14, 17, 20, 22, 25, 28, 30],
        3,
    ),
    ("keyboard", 0.3): (
        [5, 9, 13, 17, 21, 25, 29],
        [3, 6, 9, 12, 15, 18, 21, 23, 26, 29],
        [5, 7, 10, 12, 14, 17, 20, 22, 25, 28, 30],
        3,
    ),
}
EXTRA_SAFE = {
    0.2: [6, 9, 13, 16, 20, 24, 28],
    0.25: [4, 7, 10, 13, 16, 19, 23, 26, 29],
    0.3: [4, 6, 9, 11, 14, 16, 19, 22, 25, 27, 30],
}


def ladder(model="boin", levels=5, **fields):
    return read_design({"model": model, "doses": list(range(1, levels + 1)), "cohort_size": 3, **fields})


def printed(design):
    tables = design.decision_tables()
    return [
        [int(c) if c.isdigit() else None for t in tables for c in t.rows[row][1:]]
        for row in range(1, len(tables[0].rows))
    ]


def rising(first, rises, start=1):
    return [first + sum(n >= rise for rise in rises) if n >= start else None for n in range(1, 31)]


@pytest.mark.parametrize(("model", "target"), RISES)
def test_the_decision_tables_of_the_r_packages(model, target):
    up, down, out, first = RISES[model, target]
    assert printed(ladder(model, target=target)) == [rising(0, up), rising(1, down), rising(first, out, 3)]


@pytest.mark.parametrize(
    ("target", "lambdas"),
    [(0.2, (0.15724229, 0.23846244)), (0.25, (0.19680087, 0.29839215)), (0.3, (0.23649069, 0.35851946))],
)
def test_boins_boundaries_and_its_extra_safe_stop(target, lambdas):
    design = ladder(target=target, observed_stop=0.9)
    assert within(1e-7, "BOIN's boundaries", design.lambdas, lambdas)
    assert printed(design)[3] == rising(2, EXTRA_SAFE[target], 3)


def test_the_thresholds_of_tite_boin():
    published = {
        (0.2, 9, 1): {3: 0.77, 4: 2.15},
        (0.2, 9, 2): {1: 0.52, 2: 1.59, 3: 2.66, 4: 3.73},
        (0.2, 12, 1): {6: 1.24},
        (0.2, 15, 2): {3: 1.14, 4: 2.31, 5: 3.48, 6: 4.65, 7: 5.82},
        (0.2, 15, 3): {3: 1.16, 4: 2.34, 5: 3.53, 6: 4.72, 7: 5.9},
        (0.25, 6, 1): {1: 0.22, 2: 1.38},
        (0.25, 9, 1): {4: 0.66},
    }
    rows = [(target, n, y, c, value) for (target, n, y), row in published.items() for c, value in row.items()]
    found = [ladder(target=target).with_pending(n, y, c, 3).threshold for target, n, y, c, _ in rows]
    assert within(0.005, "TITE-BOIN's thresholds", found, [row[-1] for row in rows])


def test_when_tite_boin_suspends_and_eliminates():
    design = ladder(target=0.2, max_patients=9, dlt_window_days=90, partial_follow_up="linear")
    rows = design.decision_tables()[-1].rows
    assert [row[:3] for row in rows if "suspend" in row[3]] == [
        *(["3", "0", "2 to 3"], ["6", "0", "4 to 6"], ["6", "1", "4 to 5"]),
        *(["9", "0", "5 to 9"], ["9", "1", "5 to 8"], ["9", "2", "5 to 7"]),
    ]
    assert [row[1] for row in rows if row[3] == "Eliminate"] == ["2 or more", "3 or more", "4 or more"]
    assert ["9", "1", "4", "Escalate if S ≥ 2.15, else stay"] in rows


def simulated(design, p_tox, trials=10_000, **more):
    simulator, truth = simulator_of(design), read_scenario(design, {"p_tox": p_tox, **more})
    return simulator.summarise(design, truth, 1, [simulator.run_trial(design, truth, 1, n + 1) for n in range(trials)])


def enumerated(design, p_tox):
    """Each level's chance of selection and mean patients, over every course that the trial can take."""
    selected, counts, courses = np.zeros(len(p_tox)), np.zeros(len(p_tox)), {(): (design.data_of([]), 1.0)}
    while courses:
        following = {}
        for data, chance in courses.values():
            action, level = design.decide(data, without_a_model(design, data)).outcome
            if action == "complete":
                selected[level - 1] += chance
            if action == "dose":
                counts[level - 1] += 3 * chance
                for dlts in range(4):
                    after = data.with_cohort(level, np.arange(3) < dlts, np.full(3, np.nan))
                    state, p = (level, *after.dlts, *after.evaluated), p_tox[level - 1]
                    share = chance * math.comb(3, dlts) * p**dlts * (1 - p) ** (3 - dlts)
                    following[state] = after, following.get(state, (None, 0))[1] + share
        courses = {state: course for state, course in following.items() if course[1] > 1e-7}
    return selected, counts


def treated(summary):
    return [share * summary.patients for share in summary.allocated]


def test_boins_characteristics_by_the_r_package():
    found = simulated(ladder(target=0.3, max_patients=30), [0.05, 0.15, 0.3, 0.45, 0.6])
    assert within(0.002, "BOIN stops", found.stopped, 0.0002)
    assert within(0.015, "BOIN selects", found.selected, [0.0108, 0.2352, 0.5496, 0.1903, 0.0139])
    assert within(0.25, "BOIN treats", treated(found), [4.152, 9.1968, 11.1498, 4.7322, 0.7638])


def test_boins_characteristics_when_extra_safe():
    found = simulated(ladder(levels=2, target=0.25, max_patients=30, patients_at_mtd=9, observed_stop=0.85), [0.1, 0.5])
    assert within(0.015, "Extra safe BOIN selects", found.selected, [0.7775, 0.1842])
    assert within(0.2, "Extra safe BOIN treats", treated(found), [10.716, 7.7784])


@pytest.mark.parametrize(
    ("p_tox", "selection", "patients"),
    [
        ([0.25, 0.41, 0.45, 0.49, 0.53], [0.77, 0.167], [0, 8.7, 6.2, 15.1]),
        ([0.12, 0.25, 0.42, 0.49, 0.55], [0.556, 0.145], [7.2, 8.4, 5.1, 20.7]),
        ([0.04, 0.12, 0.25, 0.43, 0.63], [0.567, 0.123], [11.4, 8, 4.6, 23.9]),
        ([0.02, 0.06, 0.1, 0.25, 0.4], [0.533, 0.171], [14, 7.7, 4, 25.7]),
        ([0.02, 0.05, 0.08, 0.11, 0.25], [0.639, 0], [17.6, 7.3, 0, 24.9]),
    ],
)
def test_boins_characteristics_by_zhao(p_tox, selection, patients):
    design = ladder(target=0.25, max_patients=30, patients_at_mtd=9, stay_on_1_of_3=True)
    (selected, counts), mtd = enumerated(design, p_tox), p_tox.index(0.25)
    assert within(0.02, "Zhao's selection", [selected[mtd], selected[mtd + 1 :].sum()], selection)
    assert within(
        0.4, "Zhao's patients", [counts[:mtd].sum(), counts[mtd], counts[mtd + 1 :].sum(), counts.sum()], patients
    )


def test_three_plus_three_against_enumeration():
    found = simulated(ladder("3+3"), [0.12, 0.27, 0.44, 0.53, 0.57])
    assert within(
        0.015, "3+3 selects", [found.stopped, *found.selected], [0.1421, 0.4223, 0.347, 0.0779, 0.009, 0.0018]
    )
    assert within(0.01, "3+3 treats", found.allocated, [0.3946, 0.3715, 0.1861, 0.0424, 0.0054])
