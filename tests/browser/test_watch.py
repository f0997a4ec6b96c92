"""Every browser test relies on the watch to notice a request to another host."""

import pytest
from playwright.sync_api import Error

from tests.browser.support import features_that_playwright_disables


def test_another_host_is_noted_and_not_reached(visitor, watch, site):
    elsewhere = f"{site.url.replace('127.0.0.1', 'localhost')}/"
    with pytest.raises(Error, match="ERR_NAME_NOT_RESOLVED"):
        visitor.goto(elsewhere)
    assert f"Request to another host: {elsewhere}" in watch.unexpected()
    visitor.close()
    watch.faults.clear()


def test_playwrights_own_settings_are_found(browser):
    assert features_that_playwright_disables()
