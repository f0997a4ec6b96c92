"""A pytest plugin, loaded from pyproject.toml: with CI=true a skipped test or module is a failure."""

import pytest

from tests.support.needs import in_ci


def _refuse_skip(report):
    if report.skipped and in_ci():
        reason = vars(report).pop("wasxfail", None)
        if reason is None:
            reason = report.longrepr[-1]
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped or expected to fail in CI. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
