"""Trials through a client that openapi-python-client makes from the server's own document."""

import json
import subprocess
import sys
from datetime import date
from importlib import import_module
from io import BytesIO

import attrs
import httpx
import pytest

from dosestep.kinds.registry import DESIGNS, read_design, sample_designs
from tests.support import bod, inhibition
from tests.support.committee import PASSWORD
from tests.support.server import running_server
from tests.support.traffic import new_token

PACKAGE = "dosestep_client"


def undeclared(value):
    """The fields that the client found in an answer, but not in its schema."""
    if isinstance(value, list):
        return [name for item in value for name in undeclared(item)]
    if not attrs.has(type(value)):
        return []
    fields = attrs.asdict(value, recurse=False)
    others = fields.pop("additional_properties", {})
    return [*others, *undeclared(list(fields.values()))] if fields else []


class Api:
    """Each operation as a method, which gives the parsed answer."""

    def __init__(self, server, token, folder):
        self.server = server
        self.package = import_module(PACKAGE)
        self.models = import_module(f"{PACKAGE}.models")
        self.client = self.package.AuthenticatedClient(server.url, token, httpx_args={"trust_env": False})
        self.document = json.loads((folder / "openapi.json").read_text())
        self.operations = {
            path.stem: import_module(f"{PACKAGE}.api.{path.parent.name}.{path.stem}")
            for path in (folder / PACKAGE / "api").glob("*/[!_]*.py")
        }

    def __getattr__(self, name):
        def call(*arguments, client=self.client, **options):
            answer = self.operations[name].sync_detailed(*arguments, client=client, **options)
            assert answer.parsed is not None, answer.content
            assert undeclared(answer.parsed) == []
            return answer.parsed

        return call

    def new_trial(self, code, design):
        return self.create_trial(body=self.models.NewTrial.from_dict({"code": code, "title": code, "design": design}))

    def signer(self):
        client = self.package.Client(self.server.url, httpx_args={"trust_env": False})
        token = self.server.setup_link.rpartition("/")[2]
        account = self.models.FirstAccount(username="signer", name="Test Signer", password=PASSWORD, token=token)
        session = self.create_first_account(client=client, body=account)
        client.get_httpx_client().headers["X-CSRF-Token"] = session.csrf_token
        return client


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    url = f"sqlite:///{folder / 'dosestep.db'}"
    token = new_token(url)
    with running_server(url, engine="exact") as server, pytest.MonkeyPatch.context() as patch:
        (folder / "openapi.json").write_bytes(httpx.get(f"{server.url}/openapi.json", trust_env=False).content)
        (folder / "config.json").write_text('{"post_hooks": []}')  # Formatting needs ruff on PATH.
        options = f"--path openapi.json --config config.json --meta none --output-path {PACKAGE} --fail-on-warning"
        command = [sys.executable, "-m", "openapi_python_client", "generate", *options.split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        patch.syspath_prepend(folder)
        yield Api(server, token, folder)


def test_no_operation_is_left_out_and_each_answer_has_a_schema(api):
    operations = [operation for path in api.document["paths"].values() for operation in path.values()]
    assert sorted(api.operations) == sorted(operation["operationId"] for operation in operations)
    answers = [answer for operation in operations for answer in operation["responses"].values()]
    assert all("schema" in content for answer in answers for content in answer.get("content", {}).values())


def test_a_trial_from_its_design_to_a_signed_mtd(api):
    m = api.models
    design = m.ThreePlusThreeDesign(model="3+3", doses=[10, 20, 40], dose_unit="mg", auc_unit="mg*h/L")
    assert api.create_trial(body=m.NewTrial(code="T", title="First in human", design=design)).design.doses[0] == 10
    for number in range(12):
        result = api.read_present_recommendation("T", wait=120)
        assert isinstance(result, m.ToxicityStoredResult)
        assert (result.action, result.enrolment) == ("dose", "open")
        if number % 3 == 0:
            cohort = result.dose
        dosed = m.ToxicityPatientEntry(dose=cohort, dosed_on=date(2026, 3, 1 + number))
        assert api.enter_patient("T", f"P{number}", body=dosed).dose == cohort
        seen = m.ToxicityPatientEntry(dlt=number in (7, 8), auc=100 * cohort, auc_unit="ng*h/mL")
        patient = api.enter_patient("T", f"P{number}", body=seen)
        assert (patient.dose, patient.auc, patient.dosed_on) == (cohort, cohort / 10, dosed.dosed_on)
    result = api.read_present_recommendation("T", wait=120)
    assert (result.action, result.dose, [dose.dlts for dose in result.doses]) == ("complete", 20, [0, 0, 2])

    decision = {"recommendation": result.id, "action": "complete", "choice": {"dose": 20}, "password": PASSWORD}
    assert api.sign_decision("T", client=api.signer(), body=m.NewDecision.from_dict(decision)).as_recommended
    assert api.read_trial("T").decision.label == "level 2 (20 mg)"
    assert api.read_past_revision("T", result.revision).recommendation.dose == 20
    assert api.download_patients("T").count('\n"P') == api.list_patients("T").total == 12
    assert "First in human" in api.download_report("T")
    assert api.verify_trail_of_trial("T").faults == []


def test_batches_files_and_refusals(api):
    m = api.models
    api.new_trial("F", {"model": "pktox", "doses": [10, 20, 40], "target": 0.2})
    batch = m.Batch(patients=[m.ToxicityBatchEntry(subject="A", dose=10, auc=1.2, dlt=False)])
    assert api.preview_batch("F", body=batch).new[0].subject == "A"
    assert api.import_batch("F", body=batch).counts.new == 1
    file = api.package.types.File(BytesIO(b"Subject,Dose level,AUC,DLT\nB,2,2.3,no\n"), "lab.csv")
    assert api.import_file("F", body=m.ImportFileBody(file=file)).counts.new == 1
    assert isinstance(api.read_present_recommendation("F", wait=120).doses[0], m.DoseEstimate)
    assert api.compare_models("F").table_designs[0].result.doses[2].p_tox is None
    refused = api.enter_patient("F", "C", body=m.ToxicityPatientEntry(dose=15))
    assert (refused.status, refused.errors[0].field) == (422, "dose")


def test_whatever_needs_only_a_trials_code_can_be_read(api):
    api.new_trial("R", {"model": "pktox", "doses": [10, 20, 40], "target": 0.2, "dlt_window_days": 28})
    api.enter_patient("R", "A", body=api.models.ToxicityPatientEntry(dose=10, auc=1.2, dosed_on=date(2026, 3, 1)))
    api.read_present_recommendation("R", wait=120)
    statuses = {}
    for path in api.document["paths"].values():
        for method, operation in path.items():
            needed = [parameter["name"] for parameter in operation.get("parameters", []) if parameter["required"]]
            if (
                method in ("get", "post")
                and needed == ["code"]
                and not operation.get("requestBody", {}).get("required")
            ):
                answer = getattr(api, operation["operationId"])("R")
                statuses[operation["operationId"]] = answer.status if isinstance(answer, api.models.Problem) else 200
    assert statuses["look_ahead"] == 200
    assert set(statuses.values()) <= {200, 409}, statuses


@pytest.mark.parametrize(
    ("kind", "design", "values"),
    [
        ("Bod", bod.DESIGN, {"dose": bod.DESIGN["doses"][0], "response": "neutral"}),
        ("Inhibition", inhibition.DESIGN, {"doses": [{"day": 0, "value": 3}]}),
    ],
)
def test_the_answers_of_another_kind_of_trial_are_read_as_that_kind(api, kind, design, values):
    api.new_trial(kind, design)
    answers = [
        api.enter_patient(kind, "A", body=getattr(api.models, f"{kind}PatientEntry").from_dict(values)),
        api.read_present_recommendation(kind, wait=120),
        api.preview_design(body=api.models.DesignBody.from_dict({"design": design})).prior,
    ]
    names = ["PatientRecord", "StoredResult", "Recommendation"]
    assert [type(answer).__name__ for answer in answers] == [kind + name for name in names]


@pytest.mark.parametrize("values", sample_designs(), ids=lambda values: values["model"])
def test_the_defaults_that_the_client_sends_leave_a_design_as_it_is(api, values):
    design = getattr(api.models, DESIGNS[values["model"]].__name__)
    stated = attrs.asdict(design.from_dict(values), recurse=False)
    sent = design(**{name: stated[name] for name in values}).to_dict()
    assert read_design(sent).model_dump() == read_design(values).model_dump()
