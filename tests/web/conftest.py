"""A real Chromium on the real server."""

import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
expect.set_options(timeout=30_000)  # As for every other wait


# Not for the session: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def browser():
    if named := os.environ.get("BCHP_TEST_BROWSER"):
        path = shutil.which(named) or pytest.fail(f"BCHP_TEST_BROWSER: {named} is no program")
    elif not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip("The page is not tested: install Chromium, or set BCHP_TEST_BROWSER to it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def errors():
    """What the console has reported. A test removes those that it expects."""
    return []


@pytest.fixture
def tab(browser, errors):
    """Opens a tab on a service. Any error or call to another host fails the test."""
    elsewhere = []
    with ExitStack() as stack:

        def tab(url, **device):
            def check(request):
                if not request.url.removeprefix("blob:").startswith(f"{url}/"):
                    elsewhere.append(request.url)

            context = stack.enter_context(browser.new_context(base_url=url, **device))
            context.on("request", check)
            page = context.new_page()
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            return page

        yield tab
    assert (errors, elsewhere) == ([], [])


@pytest.fixture
def page(tab, service_url):
    """The page of one day, with its first example solved."""
    page = tab(service_url)
    page.goto("/")
    page.wait_for_selector(".sentence")
    return page


@pytest.fixture
def screen(tab, service_url, http):
    """A blank tab for kept sites, whose timers a test may wind on. The service keeps none."""

    def remove_sites():
        for site in http.get("/v1/sites").json()["sites"]:
            http.delete(f"/v1/sites/{site['id']}").raise_for_status()

    remove_sites()
    page = tab(service_url, timezone_id="Asia/Kolkata")  # Not the site's, at any hour
    page.clock.install()
    yield page
    page.goto("about:blank")
    remove_sites()
