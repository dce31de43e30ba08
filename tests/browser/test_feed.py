"""A page with no feed shows nothing as live, and comes back by itself."""

import signal

from playwright.sync_api import expect

LIVE = "#scene .train, [data-boom], [data-red], [data-relay], [data-lamp], [data-pen], .grip"


def expect_lost(page):
    expect(page.locator("#state")).to_have_text("Feed lost")
    assert page.locator(LIVE).count() > 30
    expect(page.locator(LIVE).filter(visible=True)).to_have_count(0)
    expect(page.locator("main [aria-pressed]")).to_have_count(0)


def expect_live(page):
    expect(page.locator("#state")).to_have_text("Road open")
    expect(page.locator('[data-relay="V"]')).to_be_visible()
    expect(page.locator('[value="jp.unattended"].choice')).to_have_attribute("aria-pressed", "true")


def test_a_silent_feed_is_lost_until_it_speaks(page, panel):
    panel.demo.process.send_signal(signal.SIGSTOP)
    try:
        expect_lost(page)
        page.get_by_role("button", name="Italiano").click()
        expect(page.locator("#state")).to_have_text("Contatto perso")
        page.get_by_role("button", name="English").click()
        expect_lost(page)
    finally:
        panel.demo.process.send_signal(signal.SIGCONT)
    expect_live(page)


def test_it_recovers_from_an_http_error(page):
    page.route("**/feed", lambda route: route.fulfill(status=503))
    with page.expect_response(lambda response: response.status == 503):
        page.reload()
    expect(page.locator("#state")).to_have_text("Feed lost")
    page.unroute("**/feed")
    expect_live(page)


def test_a_command_that_goes_nowhere_says_so(page):
    page.route("**/command", lambda route: route.abort())
    page.locator("#from-left").click()
    expect(page.get_by_role("alert")).to_have_text("The demo did not answer.")


def test_it_offers_no_controls_until_it_knows_what_it_shows(visit, demo):
    page = visit(demo, prepare=lambda page: page.route("**/feed", lambda _: None), shows="#state")
    expect(page.locator(":is(button, select, input):visible")).to_have_text(["EN", "IT"])
