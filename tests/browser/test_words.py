"""The page in each language, and names that stay text."""

import json

from playwright.sync_api import expect

from splaut.models import bundled
from tests.support.panel import running_demo

HOSTILE_NAME = "</text><img src=x onerror=alert(1)><b id=planted>{where}$&"


def test_the_browser_chooses_the_language_until_the_visitor_does(open_page, panel):
    page = open_page(panel, locale="it-IT")
    expect(page.locator("html")).to_have_attribute("lang", "it")
    expect(page.locator("#playing")).to_contain_text("finché un agente non lo ripristina")
    page.get_by_role("button", name="Chiuso", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("La serratura lo impedisce")
    page.get_by_role("button", name="English").click()
    expect(page.locator("#state")).to_have_text("Road open")
    page.reload()
    expect(page.locator("#state")).to_have_text("Road open")


def test_a_scenario_with_no_italian_keeps_its_english(open_page, panel):
    def drop_scenarios_texts(route):
        response = route.fetch()
        route.fulfill(response=response, body=response.text().replace("first-start", "x"))

    page = open_page(
        panel,
        before_load=lambda page: page.route("**/words.js", drop_scenarios_texts),
        locale="it-IT",
    )
    expect(page.locator("#playing")).to_contain_text("A start is locked")
    expect(page.locator('#scenario [value="first-start"]')).to_contain_text("A start is locked")


def test_a_hostile_site_name_stays_text(open_page, tmp_path):
    site = (bundled.SITES / "single-pedal.toml").read_text()
    file = tmp_path / "site.toml"
    file.write_text(site.replace('"Single track, pedals"', json.dumps(HOSTILE_NAME)))
    with running_demo(file) as panel:
        page = open_page(panel)
        expect(page.locator("#playing")).to_contain_text(HOSTILE_NAME)
        expect(page.locator('#site [value="yours"]')).to_have_text(HOSTILE_NAME)
        expect(page.locator("#planted")).to_have_count(0)
        page.close()
