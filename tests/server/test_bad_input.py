from tests.support.service import DESIGN, TRIAL, faults

ENTRIES = [
    ('{"dose_level": 7}', 422, "dose_level"),
    ('{"dose_level": true}', 422, "dose_level"),
    ('{"auc": 1}', 422, "dose_level"),
    ('{"dose_level": 1, "auc": 0}', 422, "auc"),
    ('{"dose_level": 1, "auc": NaN}', 422, "auc"),
    ('{"dose_level": 1, "auc": "NaN"}', 422, "auc"),
    ('{"dose_level": 1, "auc": -Infinity}', 422, "auc"),
    ('{"dose_level": 1, "auc": 1e999}', 422, "auc"),
    ('{"dose_level": 1, "auc": 1' + "0" * 400 + "}", 422, "auc"),
    ('{"dose_level": 1, "dlt": "perhaps"}', 422, "dlt"),
    ('{"dose_level": 1, "dlt": true, "dlt": false}', 422, "dlt"),
    ('{"dose_level": 1, "dtl": true}', 422, "dtl"),
    ('{"dose_level": 1, "position": 0}', 422, "position"),
    (r'{"dose_level": 1, "reason": "a\u0000"}', 422, "reason"),
    (r'{"dose_level": 1, "not_evaluable": "\ud800"}', 422, "not_evaluable"),
    (r'{"dose_level": 1, "\ud800": 1}', 422, "\N{REPLACEMENT CHARACTER}"),
    ("[]", 422, "body"),
    ("", 422, "body"),
    ('{"dose_level": ', 400, "body"),
    (b'{"reason": "\xff"}', 400, "body"),
    ("[" * 100_000, 400, "body"),
    ('{"reason": "' + "x" * 2**20 + '"}', 413, "body"),
    ([b" " * 2**19] * 3, 413, "body"),  # In chunks, with no Content-Length.
]
TRIALS = [
    ({"code": "a/b"}, "code"),
    ({"title": " "}, "title"),
    ({"owner": "me"}, "owner"),
    ({"design": []}, "design"),
    ({"design": DESIGN | {"model": "4+4"}}, "design.model"),
    ({"design": DESIGN | {"doses": [10, 30, 20]}}, "design.doses"),
    ({"design": DESIGN | {"doses": list(range(1, 52))}}, "design.doses"),
    ({"design": DESIGN | {"taget": 0.3}}, "design.taget"),
    ({"design": DESIGN | {"model": "pkcrm", "auc_limit": 10, "skeleton": [0.1, 0.2]}}, "design.skeleton"),
]


def test_a_bad_entry_names_its_field_and_stores_nothing(trial):
    before = trial.everything()
    for content, status, field in ENTRIES:
        response = trial.put("/trials/T1/patients/A", content=content, headers={"Content-Type": "application/json"})
        assert faults(response, status) == [field], str(content)[:80]
        assert field in response.json()["detail"]
    assert faults(trial.put("/trials/T1/patients/A", data={"dose_level": 1}), 415) == ["body"]
    assert trial.everything() == before


def test_a_bad_trial_names_its_field_and_stores_nothing(service):
    before = service.everything()
    for change, field in TRIALS:
        assert faults(service.post("/trials", json=TRIAL | change)) == [field]
    assert service.everything() == before


def test_bad_addresses_are_problems_too(trial):
    for wait in ("-1", "nan", "soon"):
        assert faults(trial.get(f"/trials/T1/recommendation?wait={wait}")) == ["wait"]
    assert faults(trial.get("/trials/T%00")) == ["code"]
    assert faults(trial.get(f"/trials/T1/recommendations/{10**30}")) == ["id"]
    assert faults(trial.get("/nothing"), 404) == []
