"""The trail says what left the system, and nothing leaves in answer to HEAD."""

import pytest


@pytest.mark.parametrize("path", ["/trials/T1/export", "/trials/T1/report", "/trials/T1/audit/export", "/audit/export"])
def test_only_a_download_is_an_export(trial, path):
    trial.headers.update(trial.token("inspector", "auditor"))
    head = trial.head(path)
    assert (head.status_code, head.content, trial.events("export.")) == (200, b"", [])
    assert trial.get(path).headers["Content-Type"] == head.headers["Content-Type"]
    assert len(trial.events("export.")) == 1
