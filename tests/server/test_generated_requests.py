"""Schemathesis sends what the OpenAPI document allows, and what it forbids. No answer may be a 500."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error

from tests.support import traffic
from tests.support.server import running_server

EXAMPLES = int(os.environ.get("DOSESTEP_TEST_EXAMPLES", "6"))
# Half of the requests are aimed at records that exist, or they would all end at a 404.
EXISTING = {"code": "T", "subject": "S1", "revision": 1, "id": 1}


@pytest.mark.filterwarnings("ignore")
def test_no_request_earns_a_500(database_url):
    traffic.new_token(database_url, "spare")  # The first id, which generated requests like to revoke.
    token = traffic.new_token(database_url, role="admin")
    with running_server(database_url, engine="exact") as server, traffic.client(server, token) as api:
        traffic.create_trial(api, "T")
        traffic.write(api, "T", 1)
        traffic.assert_latest_is_fitted(api, "T")
        schema = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
        operations = [result.ok() for result in schema.get_all_operations()]
        sent = []
        # Routes that close the trial or end this token come last.
        for operation in sorted(operations, key=lambda o: any(word in o.path for word in ("/state", "/tokens"))):
            modes = schemathesis.GenerationMode

            @settings(
                max_examples=EXAMPLES,
                deadline=None,
                derandomize=True,
                database=None,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.as_strategy(modes.POSITIVE) | operation.as_strategy(modes.NEGATIVE))
            def send(case):
                if len(sent) % 2 and case.path_parameters:
                    case.path_parameters |= {k: v for k, v in EXISTING.items() if k in case.path_parameters}
                if case.query:
                    case.query.pop("wait", None)
                sent.append(case.operation.label)
                case.call_and_validate(
                    timeout=120, headers={"Authorization": f"Bearer {token}"}, checks=[not_a_server_error]
                )

            send()
        assert set(sent) == {operation.label for operation in operations}
        assert "Traceback" not in server.output
