from datetime import UTC, datetime

from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.simulation.report import simulation_report
from dosestep.simulation.run import Run
from dosestep.simulation.weak_spots import weak_spots

DESIGN = read_design({"model": "boin", "doses": [10, 20, 40], "target": 0.25, "max_patients": 6})
LOW, MIDDLE, TOP, TOXIC = [0.25, 0.4, 0.6], [0.1, 0.25, 0.4], [0.05, 0.1, 0.25], [0.5, 0.6, 0.7]


def run(name, p_tox, ends, design_name="BOIN"):
    """`ends` counts the trials that stop, then those that name each level. Each treats three patients there."""
    trials = [
        ToxicityTrial(
            selected=level or None, benchmark=1, without_auc=0, levels=[level or 1] * 3, dlts=[0] * 3, p_tox=p_tox
        )
        for level, times in enumerate(ends)
        for _ in range(times)
    ]
    simulator, scenario = simulator_of(DESIGN), read_scenario(DESIGN, {"name": name, "p_tox": p_tox})
    summary = simulator.summarise(DESIGN, scenario, 1, trials)
    return Run(simulator, design_name, name, DESIGN, scenario, summary, trials)


def said(*runs):
    [found] = weak_spots(runs)
    return found.paragraphs


def test_each_fault_is_named_with_its_scenario_and_figure():
    assert said(
        run("Low", LOW, [30, 65, 5, 0]),
        run("Middle", MIDDLE, [0, 20, 40, 40]),
        run("Top", TOP, [0, 0, 20, 80]),
        run("Toxic", TOXIC, [10, 90, 0, 0]),
    ) == [
        "It names the right dose least often under “Middle” (40.0% ± 4.9 of trials).",
        "It most often names a dose above the MTD under “Middle” (40.0% ± 4.9 of trials). "
        "It treats the most patients above the MTD under “Middle” (1.20 ± 0.15 of 3.0 in the average trial).",
        "It most often stops when it should not under “Low” (30.0% ± 4.6 of trials). "
        "It fails to stop under “Toxic” (90.0% ± 3.0 of trials).",
    ]


def test_a_difference_within_monte_carlo_error_is_no_finding():
    close = run("A", MIDDLE, [0, 60, 40, 0]), run("B", MIDDLE, [0, 56, 44, 0])
    assert said(*close)[0] == "No scenario is clearly worst for naming the right dose (at worst 40.0% ± 4.9 of trials)."
    assert said(*close, run("C", MIDDLE, [0, 10, 90, 0]))[0].endswith("; “B” is about as bad.")
    # Two trials that agree have an error of 0, and prove nothing.
    assert "“" not in " ".join(said(run("A", MIDDLE, [0, 0, 0, 2]), run("B", MIDDLE, [0, 0, 2, 0]))[:2])


def test_only_what_the_scenarios_try_is_said():
    assert weak_spots([run("Alone", MIDDLE, [1, 1, 1, 1])]) == []
    at_the_top = said(run("A", TOP, [0, 0, 5, 5]), run("B", TOP, [0, 0, 5, 5]))
    assert at_the_top[1:] == ["It never stopped when it should not."]
    [toxic] = said(run("A", TOXIC, [9, 1, 0, 0]), run("B", TOXIC, [1, 9, 0, 0]))
    assert toxic.startswith("It most often fails to stop under “B”")
    borderline = [0.3, 0.5, 0.6]
    assert "stop" not in " ".join(said(run("A", borderline, [9, 1, 0, 0]), run("B", borderline, [1, 9, 0, 0])))


def test_the_report_says_it_for_each_design_with_names_as_text():
    ends = {"One": ([0, 18, 2, 0], [0, 0, 0, 20]), "Two": ([0, 0, 20, 0], [0, 0, 18, 2])}
    runs = [
        each
        for name, (middle, top) in ends.items()
        for each in (run("<b>Middle</b>", MIDDLE, middle, name), run("Top", TOP, top, name))
    ]
    html = simulation_report("Report", runs, 20, 1, {}, "Somebody", datetime.now(UTC)).decode()
    one, two = html.partition("Where each design does worst")[2].partition("<h2>")[0].split("<h3>Two</h3>")
    assert "least often under “&lt;b&gt;Middle&lt;/b&gt;”" in one
    assert "least often under “Top”" in two
