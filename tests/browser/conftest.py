"""Real Chromium on a real demo. Any script error or breach of the CSP fails the test."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import DESKTOP, QUIET_FLAGS
from tests.support.commands import PATIENCE_S
from tests.support.panel import running_demo

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)


@pytest.fixture(scope="session")
def demo():
    """The one demo that the tests share, in whatever state the last test left it."""
    with running_demo() as panel:
        yield panel


def collect_errors(page, panel, errors):
    """Append to `errors` a page's exceptions, its logged errors, and requests to any other site."""

    def check_console_message(message):
        # A refused command or a lost feed is logged as a failed load, and is no error of ours.
        is_expected = message.location["url"].endswith(("/command", "/feed"))
        if message.type == "error" and not is_expected:
            errors.append(message.text)

    def check_request(request):
        if not request.url.startswith(panel.url):
            errors.append(request.url)

    page.on("pageerror", errors.append)
    page.on("console", check_console_message)
    page.on("request", check_request)


@pytest.fixture
def open_page(browser):
    """A function that opens a panel's page, and waits until the selector `wait_for` is visible.

    `before_load` is called with the blank page first. Other options go to the browser's context.
    """
    errors = []
    with ExitStack() as contexts:

        def open_page(
            panel, size=DESKTOP, before_load=None, wait_for="#scene", fragment="", **options
        ):
            width, height = size
            options = {"viewport": {"width": width, "height": height}, "locale": "en-GB", **options}
            context = contexts.enter_context(browser.new_context(**options))
            page = context.new_page()
            page.set_default_timeout(PATIENCE_S * 1000)
            collect_errors(page, panel, errors)
            if before_load:
                before_load(page)
            page.goto(panel.url + fragment)
            expect(page.locator(wait_for)).to_be_visible()
            return page

        yield open_page
    assert not errors


@pytest.fixture
def panel(demo):
    """The demo with its road open, no train and no tour, at ten times the speed."""
    demo.send("speed", rate=0)
    demo.send("play", name="first-start")  # the only scenario with no train
    demo.until(lambda snapshot: snapshot["scenario"] == "first-start" and snapshot["now_ms"] <= 0)
    demo.send("speed", rate=10)
    demo.until(lambda snapshot: snapshot["now_ms"] > 26_000 and snapshot["state"] == "open")
    return demo


@pytest.fixture
def page(open_page, panel):
    """The page of the `panel` fixture, on a desktop's screen."""
    return open_page(panel)
