"""The circuits of the demo: what is lit, and the ways from one circuit to another."""

from playwright.sync_api import expect

from tests.support.browser import BOX_SCREEN

LIT_PARTS = ".carrying, .closed, .holding, .time:not(:empty), .blade:visible"


def contact(page, name):
    """Return the first contact of a name in the circuit that is shown."""
    return page.locator(f'.contact[data-contact="{name}"]').first


def test_a_relay_leads_to_the_contact_that_holds_it_down_and_back(open_page, panel):
    page = open_page(panel, BOX_SCREEN, has_touch=True)
    requests = []
    page.on("request", lambda request: requests.append(request))
    why = page.locator("#circuit-why")
    wire = page.locator("#circuits .wire").first
    relay = page.locator('[data-relay="MS"] button')
    relay.tap()
    expect(why).to_have_text("MS is up because its circuit is complete.")
    expect(why).to_be_in_viewport()
    expect(wire).to_have_css("stroke-dasharray", "none")

    panel.send("train", track="odd", from_side=1, speed_kmh=120, length_m=200)
    panel.until(lambda snapshot: snapshot["state"] != "open")
    panel.send("stop", track="odd")
    expect(why).to_contain_text("MS is down because V is down")
    expect(wire).not_to_have_css("stroke-dasharray", "none")
    expect(contact(page, "V").locator(".cross")).to_be_visible()
    contact(page, "V").tap()
    expect(why).to_contain_text("V is down because a train is counted at odd.pc1")
    contact(page, "odd.pc1_count").press("Enter")
    expect(page.locator("#contact-note")).to_contain_text("counted at odd.pc1. This back contact")
    page.get_by_role("button", name="Back to MS").press("Enter")
    expect(contact(page, "V")).to_be_focused()
    page.locator("#circuit-back").tap()
    expect(relay).to_be_focused()
    fetches_of_ms = [request for request in requests if "name=MS" in request.url]
    assert len(fetches_of_ms) == 1

    page.locator('[data-relay="All_a"] button').tap()
    expect(contact(page, "TemA").locator(".time")).to_contain_text(" s")
    page.get_by_role("button", name="Italiano").tap()
    expect(why).to_contain_text("All_a è eccitato")


def test_a_killed_firmware_lights_nothing_and_a_new_site_is_drawn_anew(page, panel):
    expect(page.locator(".wire.carrying").first).to_be_attached()
    panel.send("act", do="kill")
    expect(page.locator("#circuit-why")).to_contain_text("The firmware is not running")
    expect(page.locator("#circuits").locator(LIT_PARTS)).to_have_count(0)
    page.locator("#circuit-choice").select_option("post A.link")
    expect(page.locator('.holding[data-contact="A.line_cut"]')).to_be_visible()
    page.locator("#circuit-choice").select_option("crossing V")
    panel.send("site", name="single-circuit")
    try:
        expect(contact(page, "main.cb2_occupied")).to_contain_class("closed")
    finally:
        panel.send("site", name="double-pedal")
