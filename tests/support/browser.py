"""Helpers for the tests that drive the panel's page in a browser."""

import re
import signal
from contextlib import contextmanager

from playwright.sync_api import expect

# Chromium's flags that stop it from using the network on its own account.
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

# Screen sizes, as width and height in pixels.
DESKTOP = (1440, 900)
BOX_SCREEN = (800, 480)
PHONE = (390, 844)
FULL_HD = (1920, 1080)

VISIBLE_CONTROLS = ":is(button, select, input):visible"


def resize(page, size):
    """Set a page's viewport to a (width, height)."""
    width, height = size
    page.set_viewport_size({"width": width, "height": height})


def too_small_to_touch(locator):
    """Return the HTML of each element that is under 44 px wide or high."""
    return locator.evaluate_all("""elements => elements.filter((element) => {
        const box = element.getBoundingClientRect();
        return box.width < 44 || box.height < 44;
    }).map((element) => element.outerHTML)""")


def spilling_text(locator):
    """Return the text of each element whose content is wider than it is."""
    return locator.evaluate_all("""elements => elements
        .filter((element) => element.scrollWidth > element.clientWidth + 1)
        .map((element) => element.textContent)""")


def content_width_px(page):
    """Return how wide a page's content is. If that exceeds the viewport, it scrolls sideways."""
    return page.evaluate("document.documentElement.scrollWidth")


@contextmanager
def server_frozen(panel):
    """Suspend the panel's server for the length of the block, so that its feed falls silent."""
    panel.demo.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        panel.demo.process.send_signal(signal.SIGCONT)


def start_station(demo, name):
    """Start a new run at a bundled station, at ten times the speed, and wait until it has begun."""
    # It first plays a run with no station, which cannot be taken for the new one.
    demo.send("speed", rate=0)
    demo.send("play", name="first-start")
    demo.until(lambda snapshot: snapshot["scenario"] == "first-start")
    demo.send("site", name=name)
    demo.until(lambda snapshot: snapshot["station"])
    demo.send("speed", rate=10)
    demo.until(lambda snapshot: snapshot["now_ms"] > 0)


def station_button(page, target, action="hold"):
    """Return the station's button for an action on a target, such as `1.lever`."""
    return page.locator(f'#station [data-do="{action}"][value="{target}"]')


def toggle_controls(page, *targets, action="hold"):
    """Click the station's latching buttons in turn, and wait for each to change over."""
    for target in targets:
        button = station_button(page, target, action)
        expect(button).to_have_attribute("aria-pressed", re.compile("true|false"))
        was_pressed = button.get_attribute("aria-pressed") == "true"
        button.click()
        expect(button).to_have_attribute("aria-pressed", "false" if was_pressed else "true")
