from playwright.sync_api import expect

from tests.browser.support import expect_verdict, open_tab, plots


def test_figures_that_came_while_their_tab_was_hidden_are_drawn_on_return(page, trial, colleague):
    held = []
    page.route("**/overview", lambda route: held.append(route))
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    expect_verdict(page, "Level 2")
    open_tab(page, "Figures")
    expect(plots(page)).to_have_count(6)

    for route in held:
        route.continue_()
    expect(page.locator(".plot:not(:visible)")).to_have_count(2)
    open_tab(page, "Overview")
    expect(plots(page)).to_have_count(2)
    expect(plots(page).first).to_contain_text("Observed DLT rate")
