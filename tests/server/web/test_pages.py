import json
import re

from dosestep.kinds.registry import DESIGNS

SITE = "http://testserver"


def test_pages_are_public_and_kept_to_their_own_host(service):
    del service.headers["Authorization"]
    for path in ("/", "/docs", "/health"):
        response = service.get(SITE + path)
        assert response.status_code == 200
        assert "default-src 'self'" in response.headers["content-security-policy"]
    for page in ("/", "/docs"):
        for address in re.findall(r'(?:src|href)="((?!#|data:)[^"]+)"', service.get(SITE + page).text):
            assert service.get(f"{SITE}/{address.lstrip('/')}").status_code == 200, address
    assert service.get("/session").headers["cache-control"] == "no-store"


def test_plotly_comes_compressed_and_only_once(service):
    url = f"{SITE}/static/vendor/plotly.min.js"
    response = service.get(url)
    assert (response.headers["content-encoding"], "plotly.js" in response.text[:100]) == ("gzip", True)
    assert service.get(url, headers={"Accept-Encoding": "identity"}).content == response.content
    assert service.get(url, headers={"If-None-Match": response.headers["etag"]}).status_code == 304


def test_openapi_has_the_real_schemas_and_examples_that_work(service):
    document = service.get(f"{SITE}/openapi.json").json()
    schemas = document["components"]["schemas"]
    assert set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(document))) <= set(schemas)
    assert len(schemas["Design"]["anyOf"]) == len(DESIGNS)
    assert {"auc", "dose", "reason"} <= set(schemas["ToxicityPatientEntry"]["properties"])
    assert {"p_stop", "revision"} <= set(schemas["ToxicityStoredResult"]["properties"])

    trial = {name: field["examples"][0] for name, field in schemas["NewTrial"]["properties"].items()}
    assert service.post("/trials", json=trial).status_code == 201
    put = document["paths"]["/api/v1/trials/{code}/patients/{subject}"]["put"]
    for name, example in put["requestBody"]["content"]["application/json"]["examples"].items():
        subject = "A" if name == "complete" else "B"
        assert service.put(f"/trials/{trial['code']}/patients/{subject}", json=example["value"]).is_success
