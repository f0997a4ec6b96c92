from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from tests.support import traffic
from tests.support.plugins.repeats import on_both_databases
from tests.support.server import running_server

WRITERS, EACH = 20, 8


@on_both_databases()
def test_twenty_writers_on_one_trial(database_url):
    """On PostgreSQL they are split between two servers."""
    token, servers = traffic.new_token(database_url), 1 if database_url.startswith("sqlite") else 2
    with ExitStack() as stack:
        running = [stack.enter_context(running_server(database_url, engine="exact")) for _ in range(servers)]
        apis = [stack.enter_context(traffic.client(server, token)) for server in running]
        traffic.create_trial(apis[0], "T")
        traffic.assert_latest_is_fitted(apis[-1], "T")

        def writer(own):
            return [traffic.write(apis[own % servers], "T", own * EACH + i).status_code for i in range(EACH)]

        with ThreadPoolExecutor(WRITERS) as threads:
            statuses = [status for own in threads.map(writer, range(WRITERS)) for status in own]
        for api in apis:
            traffic.assert_latest_is_fitted(api, "T")
        positions = [patient["position"] for patient in apis[0].get("/trials/T/patients").json()["items"]]
        assert not any("Traceback" in server.output for server in running)

    assert sorted(statuses) == [200] * (WRITERS * EACH - 30) + [201] * 30
    assert positions == list(range(1, 31))
    assert sorted(traffic.stored_aucs(database_url)) == list(map(traffic.auc_of, range(WRITERS * EACH)))
    fitted = traffic.query(database_url, "SELECT revision FROM audit_events WHERE kind = 'recommendation.finished'")
    assert len(fitted) == len(set(fitted)) > 1
    traffic.assert_trail_verifies(database_url)
