"""Real Chromium on a real demo. Any script error or breach of the CSP fails the test."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import PATIENCE_S
from tests.support.panel import running_demo

QUIET = "background-networking", "component-update", "sync", "quic"
QUIET_FLAGS = [f"--disable-{feature}" for feature in QUIET]

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)


@pytest.fixture(scope="session")
def demo():
    with running_demo() as panel:
        yield panel


@pytest.fixture
def visit(browser):
    """Opens a page, after `prepare` has had it, and waits for the feed."""
    errors = []

    def note(message):
        # A refused command or a lost feed is logged as a failed load, and is no error of ours.
        expected = message.location["url"].endswith(("/command", "/feed"))
        if message.type == "error" and not expected:
            errors.append(message.text)

    with ExitStack() as contexts:

        def open_page(
            panel, size=(1440, 900), prepare=lambda page: None, shows="#scene", at="", **options
        ):
            viewport = dict(zip(("width", "height"), size, strict=True))
            options = {"viewport": viewport, "locale": "en-GB", **options}
            page = contexts.enter_context(browser.new_context(**options)).new_page()
            page.set_default_timeout(PATIENCE_S * 1000)
            page.on("pageerror", errors.append)
            page.on("console", note)
            page.on("request", lambda r: r.url.startswith(panel.url) or errors.append(r.url))
            prepare(page)
            page.goto(panel.url + at)
            expect(page.locator(shows)).to_be_visible()
            return page

        yield open_page
    assert not errors


@pytest.fixture
def panel(demo):
    """The demo with its road open, no train and no tour, at ten times the speed."""
    demo.send("speed", rate=0)
    demo.send("play", name="first-start")  # the only scenario with no train
    demo.until(lambda now: now["scenario"] == "first-start" and now["now_ms"] <= 0)
    demo.send("speed", rate=10)
    demo.until(lambda now: now["now_ms"] > 26_000 and now["state"] == "open")
    return demo


@pytest.fixture
def page(visit, panel):
    return visit(panel)
