"""The page in each language, and names that stay text."""

import json

from playwright.sync_api import expect

from splaut.models import bundled
from tests.support.panel import running_demo

HOSTILE = "</text><img src=x onerror=alert(1)><b id=planted>{where}$&"


def test_the_browser_chooses_the_language_until_the_visitor_does(visit, panel):
    page = visit(panel, locale="it-IT")
    expect(page.locator("html")).to_have_attribute("lang", "it")
    expect(page.locator("#playing")).to_contain_text("finché un agente non lo ripristina")
    page.get_by_role("button", name="Chiuso", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("La serratura lo impedisce")
    page.get_by_role("button", name="English").click()
    expect(page.locator("#state")).to_have_text("Road open")
    page.reload()
    expect(page.locator("#state")).to_have_text("Road open")


def test_a_scenario_with_no_italian_keeps_its_english(visit, panel):
    def forget(route):
        route.fulfill(
            response=(real := route.fetch()), body=real.text().replace("first-start", "x")
        )

    page = visit(panel, prepare=lambda page: page.route("**/words.js", forget), locale="it-IT")
    expect(page.locator("#playing")).to_contain_text("A start is locked")
    expect(page.locator('#scenario [value="first-start"]')).to_contain_text("A start is locked")


def test_a_hostile_site_name_stays_text(visit, tmp_path):
    site = (bundled.SITES / "single-pedal.toml").read_text()
    (file := tmp_path / "site.toml").write_text(
        site.replace('"Single track, pedals"', json.dumps(HOSTILE))
    )
    with running_demo(file) as panel:
        page = visit(panel)
        expect(page.locator("#playing")).to_contain_text(HOSTILE)
        expect(page.locator('#site [value="yours"]')).to_have_text(HOSTILE)
        expect(page.locator("#planted")).to_have_count(0)
        page.close()
