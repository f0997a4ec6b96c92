"""Run by .ci/image inside the image, which has no test tools: its server must give a checked PyMC fit."""

import json
import os
import re
import subprocess
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

PATIENTS = [(1, 1.2, False), (2, 3.9, False), (3, 5.1, False), (4, 12.4, True)]
MOST_WAITS = 15


def ask(method, path, body=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = Request(url + path, body and json.dumps(body).encode(), headers, method=method)
    with build_opener(ProxyHandler({})).open(request, timeout=300) as answer:
        return answer.read()


def recommendation():
    for _ in range(MOST_WAITS):
        result = json.loads(ask("GET", "/api/v1/trials/T1/recommendation?wait=60"))
        if result["status"] != "pending":
            break
    return result


assert os.getuid() != 0, "the image runs as root"
subprocess.run(["dask", "--version"], check=True)
token = subprocess.check_output(["dosestep", "token", "create", "edc", "--role", "statistician"], text=True).strip()
settings = os.environ | {"DOSESTEP_TIME_ZONE": "America/Chicago"}
with subprocess.Popen(["dosestep", "serve", "--port", "0"], env=settings, stdout=subprocess.PIPE, text=True) as server:
    try:
        url = next(found[1] for line in server.stdout if (found := re.search(r"running at (\S+)", line)))
        assert json.loads(ask("GET", "/ready")) == {"status": "ok"}
        assert b"Dosestep" in ask("GET", "/")
        design = json.loads(Path("/examples/pktox.json").read_text())
        ask("POST", "/api/v1/trials", {"code": "T1", "title": "In the image", "design": design})
        for level, auc, dlt in PATIENTS:
            ask("PUT", f"/api/v1/trials/T1/patients/S{level}", {"dose_level": level, "auc": auc, "dlt": dlt})
        result = recommendation()
    finally:
        server.terminate()

assert (result["status"], result["engine"], result["current"]) == ("ready", "pymc", True), result
assert result["runs"][-1]["problems"] == [], result["runs"]
assert list(Path.home().glob(".cache/dosestep/models/*.model")), "the compiled model was not kept"
print(result["headline"], result["versions"])
