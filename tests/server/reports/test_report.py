import hashlib

from tests.support.committee import amend, sign, sign_in
from tests.support.service import NO_DLT

MARKUP = "</script><img src=x onerror='alert(1)'>"


def test_the_report_holds_the_record_as_text_and_is_audited(trial):
    sign_in(trial, name=MARKUP)
    trial.enter("A", **NO_DLT)
    amend(trial, reason=MARKUP, dose_unit="<img>")
    signed = sign(trial, level=1, reason=MARKUP).json()
    trial.enter("B", dose_level=2, not_evaluable=MARKUP)
    trial.enter("A", auc=1.25, reason=MARKUP)
    trial.recommendation()
    report = trial.get("/trials/T1/report")
    assert report.headers["content-disposition"].endswith("T1-report-revision-5.html")
    *_, head, export = trial.events()
    assert export["changes"]["sha256"]["new"] == hashlib.sha256(report.content).hexdigest()
    body = report.text.partition("<script>")[0]
    assert "<img" not in body
    assert "</script>" not in body
    for text in (
        "Next dose: level 2 (34.7 &lt;img&gt;)",
        "Amendment 1",
        "whereas decision 1 was level 1",
        "AUC of subject A corrected",
        signed["signature"]["meaning"],
        signed["result_digest"],
        f"{head['id']}:{head['hash']}",
    ):
        assert text in body


def test_the_report_shows_no_dose_while_the_fit_is_pending_or_failed(trial):
    trial.worker.open.clear()
    trial.worker.errors.append(FloatingPointError("overflow"))
    trial.enter("A", **NO_DLT)
    pending = trial.get("/trials/T1/report").text
    trial.worker.open.set()
    trial.recommendation()
    failed = trial.get("/trials/T1/report").text
    assert "the fit is still running" in pending
    assert "overflow" in failed
    for text in ("Next dose", "Estimates", "Look ahead", "data-figure"):
        assert text not in pending + failed
