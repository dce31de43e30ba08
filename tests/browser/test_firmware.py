"""The page for a running firmware, worked from the command line and from its own buttons."""

import json

import pytest
from playwright.sync_api import expect

from splaut.models import bundled
from splaut.runtime.client import request_status
from splaut_bench.rigs.mock import NullModem
from tests.support.commands import Running, eventually, run
from tests.support.panel import serving

WIRED_BARRIER = """
factory = "mock"
stand_ins = ["barriers", "lamp-sensors", "handles", "supplies", "detectors"]
[inputs]
"a.up" = { line = 1, active = "high", pull = "down" }
"a.down" = { line = 2, active = "high", pull = "down" }
mains = { fixed = true }
"""


@pytest.fixture
def panel():
    """`splaut-bench panel`, with no firmware running yet."""
    with serving("panel") as panel:
        yield panel


@pytest.fixture
def page(open_page, panel):
    """The page of the `panel` fixture, once it has said that there is no firmware."""
    page = open_page(panel, wait_for="#firmware-lost")
    expect(page.locator("#firmware-lost")).to_contain_text("No firmware")
    yield page
    page.close()


def click_input_button(page, signal, label):
    """Click one of the buttons in an input's row, such as "True" or "Press"."""
    page.get_by_role("button", name=f"{label}: {signal}", exact=True).click()


def write_fast_site(folder, time_scale):
    """Write the site single-pedal with its times shortened, and return the file's path."""
    path = folder / "site.toml"
    original = (bundled.SITES / "single-pedal.toml").read_text()
    path.write_text(f"{original}[scale]\ntime = {time_scale}\n")
    return path


def test_a_reset_and_three_presses_pass_a_train_with_no_alarm(page, tmp_path):
    site = write_fast_site(tmp_path, time_scale=5)
    state = page.locator("#state")
    with Running("splaut", "run", site, "--wiring", "desk") as firmware:
        expect(page.locator("#alarm-flag")).to_contain_text("locked")
        assert run("splaut", "reset").returncode == 0
        expect(state).to_have_text("Road open")
        expect(page.locator('[data-boom="a"]')).to_have_attribute("transform", "rotate(90.0)")
        run("splaut", "press", "main.pc1")
        expect(state).to_have_text("Road closed")
        expect(page.locator('[data-relay="V"]')).to_have_attribute("data-up", "false")
        expect(page.locator('.holding[data-contact="main.pc1_count"]')).to_be_visible()
        eventually(lambda: "closure.warning" not in request_status(None, do="status")["timers_s"])
        run("splaut", "press", "main.pl1")
        run("splaut", "press", "main.pl2")
        expect(state).to_have_text("Road open")
        expect(page.locator("#alarm-flag")).to_be_hidden()
        assert json.loads(run("splaut", "status", "--json").stdout)["faults"] == []
        firmware.until("main.pc1 pressed")
        firmware.seen.clear()
        firmware.until(" open")
        assert not [line for line in firmware.seen if "alarm" in line]
    expect(state).to_have_text("No firmware")
    expect(page.locator("#scene")).to_be_hidden()
    expect(page.locator("#circuit-why")).to_contain_text("No firmware")
    expect(page.locator(".carrying, .closed, .holding")).to_have_count(0)


def test_the_page_marks_stand_ins_and_shows_only_what_the_pins_say(page, panel, tmp_path):
    wiring = tmp_path / "wiring.toml"
    wiring.write_text(WIRED_BARRIER)
    with Running("splaut", "run", "single-pedal", "--wiring", wiring):
        expect(page.locator('[data-input="main.pc1"] small')).to_have_text("stand-in")
        for absent in ("#rates", "#quick", "#faults", "#trains", "#programme", "#post"):
            expect(page.locator(absent)).to_be_hidden()
        expect(page.locator('[data-input="mains"] button')).to_have_count(0)
        assert panel.send("set", signal="mains", level=False) == "not_workable"
        assert panel.send("speed", rate=3) == "invalid"

        boom = page.locator('[data-boom="a"]')
        expect(boom).to_be_hidden()
        click_input_button(page, "a.up", "True")
        expect(boom).to_have_attribute("transform", "rotate(90.0)")
        expect(page.locator('[data-input="a.up"]')).to_contain_text("held by hand")
        click_input_button(page, "a.up", "Let go")
        expect(boom).to_be_hidden()
        page.locator("#attendant").click()
        expect(page.locator('[data-relay="V"]')).to_have_attribute("data-up", "true")
        page.get_by_role("button", name="Italiano").click()
        expect(page.locator('[data-input="main.pc1"] small')).to_have_text("simulato")


def test_the_page_follows_a_station_and_then_a_post(page):
    with Running("splaut", "station", "junction", "--wiring", "desk"):
        lever = page.locator('[data-lever] [data-do="hold"]').first
        lever.click()
        expect(lever).to_have_attribute("aria-pressed", "true")
        assert request_status(None, do="status")["by_hand"] == [
            f"st.{lever.get_attribute('value')}"
        ]
        expect(page.locator("#stage")).to_be_hidden()
    with (
        NullModem() as line,
        Running("splaut", "post", "--port", line.ports[0], "--key", "A", "B") as post,
    ):
        expect(page.locator("#post-lamps li")).to_have_count(12)
        expect(page.locator("#station")).to_be_hidden()
        page.locator("#circuit-choice").select_option("post B.link")
        expect(page.locator('.holding[data-contact="B.heard"]')).to_be_visible()
        click_input_button(page, "acknowledge", "Press")
        post.until("acknowledge pressed")


def test_send_a_train_plays_one_and_shows_its_verdict(page, tmp_path):
    site = write_fast_site(tmp_path, time_scale=8)
    with Running("splaut", "run", site, "--wiring", "desk") as firmware:
        page.locator("#play-train").click()
        expect(page.locator("#refusal")).to_contain_text("Reset the crossing first")
        page.locator("#attendant").click()
        firmware.until(" open")
        page.locator("#play-train").click()
        firmware.until("1 train counted")
        expect(page.locator("#sent-train")).to_contain_text("was protected", timeout=60_000)
