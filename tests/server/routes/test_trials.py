from dosestep.kinds.registry import DESIGNS
from dosestep.server.demo import examples
from tests.support.service import DESIGN, NO_DLT, TRIAL, eventually, faults


def test_a_new_trial_gets_its_starting_dose(trial):
    described = trial.get("/trials/T1").json()
    assert (described["revision"], described["patients"], described["model"]) == (1, 0, "pktox")
    assert (described["latest"]["status"], described["latest"]["dose"]) == ("ready", 12.6)
    assert described["created_at"].endswith("Z")
    assert faults(trial.get("/trials/T2"), 404) == []


def test_creating_again_changes_nothing_and_another_body_conflicts(trial):
    before = trial.everything()
    assert trial.post("/trials", json=TRIAL).status_code == 200
    assert faults(trial.post("/trials", json=TRIAL | {"title": "Other"}), 409) == ["code"]
    assert faults(trial.post("/trials", json=TRIAL | {"design": DESIGN | {"target": 0.3}}), 409) == ["code"]
    assert trial.everything() == before


def test_lists_come_in_pages(trial):
    for code in ("T2", "Étude 3"):
        location = trial.post("/trials", json=TRIAL | {"code": code}).headers["location"]
        assert trial.get(f"http://testserver{location}").json()["code"] == code
    page = trial.get("/trials?limit=1&offset=1").json()
    assert ([item["code"] for item in page["items"]], page["total"], page["limit"]) == (["T2"], 3, 1)
    assert faults(trial.get("/trials?limit=0")) == ["limit"]
    assert faults(trial.get(f"/trials/T1/recommendations?offset={10**30}")) == ["offset"]


def test_models_and_previews_store_nothing(service):
    before = service.everything()
    assert [model["name"] for model in service.get("/models").json()["items"]] == list(DESIGNS)
    design = DESIGN | {"anticipated_mtd": 60.8, "anticipated_auc": 608}
    preview = service.post("/designs/preview", json={"design": design}).json()
    assert round(preview["design"]["auc_scale"]) == 100
    assert len(preview["prior"]["doses"]) == 6
    assert preview["figure"]["data"]
    assert service.everything() == before


def test_the_papers_patients_give_level_5_with_figures_and_alternatives(service):
    [paper] = [example for example in examples() if example.code == "DEMO-DFPK"]
    service.post("/trials", json=TRIAL | {"design": paper.design})
    for subject, values in paper.patients.items():
        service.enter(subject, **values)
    result = service.recommendation()
    assert (result["dose_level"], result["dose"], result["revision"]) == (5, 83.68946, 16)

    figures = service.get("/trials/T1/figures").json()
    assert (figures["revision"], len(figures["items"])) == (16, 6)
    assert service.get("/trials/T1/figures/toxicity").json()["figure"] == figures["items"][0]["figure"]
    assert faults(service.get("/trials/T1/figures/pie"), 404) == ["name"]

    before = service.everything()
    compared = service.post("/trials/T1/sensitivity", json={"auc_limit": 10.96}).json()
    others = compared["items"] + compared["table_designs"]
    assert {other["model"] for other in others} == {name for name in DESIGNS if DESIGNS[name].kind == "toxicity"}
    assert [other["result"]["dose_level"] for other in others if other["own"]] == [5]
    assert faults(service.post("/trials/T1/sensitivity", json={"auc_limit": -1})) == ["auc_limit"]
    assert service.everything() == before


def test_the_items_of_a_sensitivity_analysis_have_numbers_at_untried_levels(trial):
    trial.enter("A", **NO_DLT)
    needed = {"auc_limit": 10.96, "skeleton": [0.01, 0.05, 0.1, 0.2, 0.35, 0.45]}
    compared = trial.post("/trials/T1/sensitivity", json=needed).json()
    doses = [dose for item in compared["items"] for dose in item["result"]["doses"]]
    assert {type(dose[name]) for dose in doses for name in ("p_tox", "lower", "upper", "p_over_target")} == {float}
    assert [other["model"] for other in compared["table_designs"]] == ["boin", "keyboard", "3+3"]


def test_a_trial_on_a_table_design_finds_those_among_its_items_too(service):
    service.post("/trials", json=TRIAL | {"design": {"model": "3+3", "doses": [10, 20, 40]}})
    compared = service.post("/trials/T1/sensitivity").json()
    assert [other["model"] for other in compared["items"] if other["own"]] == ["3+3"]
    assert compared["items"][-3:] == compared["table_designs"]


def test_there_are_no_figures_of_older_data(trial):
    trial.worker.open.clear()
    trial.enter("A", **NO_DLT)
    eventually(lambda: trial.recommendation(0)["stage"] == "fitting")
    assert trial.get("/trials/T1/figures").status_code == 409
