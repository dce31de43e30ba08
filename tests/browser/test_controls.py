"""Every control reaches the real rig, and the page shows what follows."""

import re

from playwright.sync_api import expect

LIT_REDS_ARE = """(expectedNames) => {
    const lamps = document.querySelectorAll("[data-red][data-lit=true]:not([data-red$=boom])");
    return [...lamps].map((lamp) => lamp.dataset.red).join() === expectedNames.join();
}"""
COUNT_TONES = """
    window.tones = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) {
        window.tones++;
        start.call(this, at);
    };
"""


def button(page, name):
    """Return the button that has exactly this accessible name."""
    return page.get_by_role("button", name=name, exact=True)


def expect_relay(page, name, text):
    """Wait until a relay's tile has some text in it."""
    expect(page.locator(f'[data-relay="{name}"]')).to_contain_text(text)


def expect_lamp(page, name, text):
    """Wait until one of the post's lamps has this word for its state."""
    expect(page.locator(f'[data-lamp="{name}"] small')).to_have_text(text)


def test_a_train_closes_the_road_and_the_page_says_why(page, panel):
    expect_relay(page, "V", "upRoad may be open")
    expect(page.locator('[data-boom="a"]')).to_have_attribute("transform", "rotate(90.0)")
    button(page, "3×").click()
    button(page, "Send a train from the left").click()
    expect(page.locator("#running")).to_contain_text("odd track · 200 m · 120 km/h →")
    panel.until(lambda snapshot: snapshot["state"] != "open")
    panel.send("stop", track="odd")
    expect(page.locator("#running")).to_contain_text("standing")
    button(page, "10×").click()

    expect(page.locator("#sentence")).to_have_text(
        "The road is closed because a train has passed pedal Pc1 on the odd track; "
        "it is waiting for every train to clear both release pedals."
    )
    expect_relay(page, "V", "downRoad must close")
    expect(page.locator('[data-boom="a"]')).to_have_attribute("transform", "rotate(0.0)")
    expect(page.locator('[data-pen="V"]')).to_have_attribute("d", re.compile(r"V16H600$"))
    expect(page.locator('[data-red="a.boom"]').first).to_have_attribute("data-lit", "true")

    button(page, "Restart").click()
    expect(page.locator("#state")).to_have_text("Road open")
    expect(page.locator(".train")).to_have_count(0)


def test_the_reds_alternate_and_a_dead_one_stays_dark(page, panel):
    def wait_for_lit_reds(*names):
        page.wait_for_function(LIT_REDS_ARE, arg=list(names))

    panel.send("speed", rate=1)
    button(page, "Attended").click()
    expect(button(page, "Attended")).to_have_attribute("aria-pressed", "true")
    button(page, "Closed").click()
    wait_for_lit_reds("b.left", "a.left")
    wait_for_lit_reds("b.right", "a.right")
    button(page, "Red lamp out").click()
    wait_for_lit_reds("b.left")


def test_a_barrier_is_drawn_at_its_true_angle(page, panel):
    panel.send("speed", rate=1)
    panel.send("act", do="kill")
    panel.until(lambda snapshot: snapshot["angles_deg"]["a"] < 80)
    panel.send("act", do="jam", on="a")
    angle_deg = panel.until(lambda snapshot: len(snapshot["active"]) == 2)["angles_deg"]["a"]
    panel.send("speed", rate=10)
    assert 0 < angle_deg < 80
    expect(page.locator('[data-boom="b"]')).to_have_attribute("transform", "rotate(0.0)")
    expect(page.locator('[data-boom="a"]')).to_have_attribute(
        "transform", f"rotate({angle_deg:.1f})"
    )
    expect(page.locator("#state")).to_have_text("Firmware stopped")


def test_the_form_sends_the_train_that_it_describes(page, panel):
    panel.send("speed", rate=1)
    page.locator("#track").select_option("even")
    page.locator("#direction").select_option("right")
    page.locator("#speed").fill("900")
    button(page, "Send").click()
    expect(page.get_by_role("alert")).to_have_text("The speed must be from 5 to 400 km/h.")
    page.locator("#speed").fill("20")
    page.locator("#length").fill("450")
    button(page, "Send").click()
    (train,) = panel.until(lambda snapshot: snapshot["trains"])["trains"]
    assert train["track"] == "even"
    assert train["velocity_kmh"] == 20  # side 1 of even is at the right
    assert round(train["nose_m"] - train["tail_m"]) == 450
    expect(page.locator(".train")).to_have_attribute("transform", re.compile(r"translate\(\d"))

    button(page, "Send").click()
    expect(page.get_by_role("alert")).to_have_text("Another train is in the way.")
    button(page, "Stop").click()
    expect(page.locator("#running")).to_contain_text("standing")


def test_the_handles_obey_their_lock_and_show_the_key_and_crank(page):
    expect(page.locator("#key")).to_contain_text("free")
    button(page, "Closed").click()
    expect(page.get_by_role("alert")).to_contain_text("The lock holds it")
    expect(button(page, "Automatic")).to_have_attribute("aria-pressed", "true")

    button(page, "Attended").click()
    expect(page.locator("#key")).to_contain_text("held")
    expect_lamp(page, "Pr", "lit")
    button(page, "Closed").click()
    expect(page.locator("#sentence")).to_contain_text("closed because the A/M handle is at closed")

    button(page, "Automatic").click()
    button(page, "Out of service").click()
    button(page, "Hand crank in").click()
    expect(page.locator("#state")).to_have_text("Out of service")


def test_a_restart_is_locked_until_the_reset(page):
    button(page, "Firmware killed").click()
    expect(button(page, "Firmware killed")).to_have_attribute("aria-pressed", "true")
    button(page, "Firmware killed").click()
    expect(page.locator("#sentence")).to_contain_text("waiting for an attendant to reset it")
    button(page, "Attended").click()
    expect_relay(page, "JP", "upAttended")
    button(page, "1×").click()
    button(page, "Reset the crossing").click()
    expect_relay(page, "V", "upRoad may be open")


def test_a_cut_line_rings_the_post_until_it_is_mended_and_reset(page, panel):
    panel.send("speed", rate=1)
    button(page, "Serial line cut").click()
    expect(page.locator("#causes")).to_contain_text("Alarm a: no valid status from the crossing")
    expect(page.locator("#alarm-flag")).to_be_visible()
    expect_lamp(page, "link", "dark")
    expect_lamp(page, "bell", "ringing")
    button(page, "Acknowledge").click()
    expect_lamp(page, "bell", "silent")
    button(page, "Serial line cut").click()
    expect(page.locator("#causes")).to_contain_text("the cause has gone")
    button(page, "Reset alarm a").click()
    expect_lamp(page, "All_a", "lit")
    expect(page.locator("#alarm-flag")).to_be_hidden()


def test_any_fault_can_be_injected_and_cleared(page, panel):
    offered = page.locator("#fault option").evaluate_all(
        "options => options.map((option) => option.value)"
    )
    assert {*offered, "turn", "press"} == set(panel.next_snapshot()["actions"])
    pedal = page.locator('[data-detector="even.pc2"]')
    page.locator("#fault").select_option("stick-false")
    page.locator("#target").select_option("even.pc2")
    button(page, "Inject").click()
    expect(pedal).to_have_attribute("data-worked", "true")
    expect(page.locator("#findings")).to_contain_text("Pc2 on the even track")
    page.locator("#active button").click()
    expect(pedal).to_have_attribute("data-worked", "false")
    expect(page.locator("#active button")).to_have_count(0)


def test_time_can_be_paused_and_resumed(page, panel):
    expect(button(page, "10×")).to_have_attribute("aria-pressed", "true")
    button(page, "Pause or resume").click()
    expect(page.locator("#playing")).to_contain_text("Paused")
    panel.until(lambda snapshot: snapshot["rate"] == 0)
    button(page, "Pause or resume").click()
    panel.until(lambda snapshot: snapshot["rate"] == 10)


def test_a_scenario_a_site_and_the_tour_can_each_be_chosen(page):
    page.locator("#scenario").select_option("wrong-line")
    button(page, "Play").click()
    expect(page.locator("#playing")).to_contain_text("A train from side 2")
    expect(page.locator("#playing")).to_contain_text(re.compile("Passed|Failed"))

    for site, distinctive_parts in [
        ("near-signal", '.main-signal, [data-lamp="All_c"], [data-relay="All_c"]'),
        ("single-circuit", '[data-detector="main.cb1"], [data-relay^="main."]'),
        ("double-pedal", '[data-detector$=".pa"], [data-detector="even.pc2"]'),
    ]:
        page.locator("#site").select_option(site)
        button(page, "Change").click()
        expect(page.locator(distinctive_parts)).to_have_count(3)
    button(page, "Automatic tour").click()
    expect(page.locator("#playing")).to_contain_text("Tour")


def test_the_bell_is_heard_only_when_asked_for(open_page, panel):
    page = open_page(panel, before_load=lambda page: page.add_init_script(COUNT_TONES))
    panel.send("act", do="stick-true", on="bell")
    expect(page.locator(".bell").first).to_have_attribute("data-ringing", "true")
    assert page.evaluate("tones") == 0
    button(page, "Hear the bells").click()
    page.wait_for_function("() => tones > 0")
