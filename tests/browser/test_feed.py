"""A page with no feed shows nothing as live, and comes back by itself."""

from playwright.sync_api import expect

from tests.support.browser import VISIBLE_CONTROLS, server_frozen

LIVE_PARTS = "#scene .train, [data-boom], [data-red], [data-relay], [data-lamp], [data-pen], .grip"


def expect_lost(page):
    """Wait until the page says that its feed is lost, and shows nothing as live."""
    expect(page.locator("#state")).to_have_text("Feed lost")
    assert page.locator(LIVE_PARTS).count() > 30
    expect(page.locator(LIVE_PARTS).filter(visible=True)).to_have_count(0)
    expect(page.locator("main [aria-pressed]")).to_have_count(0)


def expect_live(page):
    """Wait until the page shows the open crossing again."""
    expect(page.locator("#state")).to_have_text("Road open")
    expect(page.locator('[data-relay="V"]')).to_be_visible()
    expect(page.locator('[value="jp.unattended"].choice')).to_have_attribute("aria-pressed", "true")


def test_a_silent_feed_is_shown_as_lost_until_it_resumes(page, panel):
    with server_frozen(panel):
        expect_lost(page)
        page.get_by_role("button", name="Italiano").click()
        expect(page.locator("#state")).to_have_text("Contatto perso")
        page.get_by_role("button", name="English").click()
        expect_lost(page)
    expect_live(page)


def test_the_page_recovers_from_an_http_error(page):
    page.route("**/feed", lambda route: route.fulfill(status=503))
    with page.expect_response(lambda response: response.status == 503):
        page.reload()
    expect(page.locator("#state")).to_have_text("Feed lost")
    page.unroute("**/feed")
    expect_live(page)


def test_a_command_that_gets_no_answer_is_reported(page):
    page.route("**/command", lambda route: route.abort())
    page.locator("#from-left").click()
    expect(page.get_by_role("alert")).to_have_text("The demo did not answer.")


def test_the_page_offers_no_controls_until_it_knows_what_it_shows(open_page, demo):
    page = open_page(
        demo, before_load=lambda page: page.route("**/feed", lambda _: None), wait_for="#state"
    )
    expect(page.locator(VISIBLE_CONTROLS)).to_have_text(["EN", "IT"])
