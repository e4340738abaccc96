"""What a user does on the pages, and what they then see."""

import json
import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.sites.plant import description

# A zone in which it is now about noon, so that the hours around the present are of one day.
_HOURS_EAST = 12 - datetime.now(UTC).hour
NOON_ZONE = f"Etc/GMT{-_HOURS_EAST:+}"


def settle(page):
    page.wait_for_selector("body:not(.busy)")


def sentence(page):
    settle(page)
    return page.inner_text("#answer .sentence")


def lines(page, selector):
    return [line for line in page.inner_text(selector).splitlines() if line]


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def open_request(page, request):
    page.set_input_files("#request-file", file("request.json", json.dumps(request)))
    settle(page)


def edit(page, pointer, text):
    field = page.locator(f'[id="{pointer}"]')
    field.evaluate("input => input.closest('details')?.setAttribute('open', '')")
    field.fill(text)
    field.press("Enter")
    return field


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text("utf-8-sig")


def chart(page, name):
    script = "id => Chart.getChart(id).data.datasets.map((set) => [set.label, set.data])"
    return dict(page.evaluate(script, name))


def series(page, load):
    return chart(page, f"chart-{load}")


def expect_refusals(errors, *statuses):
    """Chromium reports every answer that is no success in its console."""
    errors[:] = [error for error in errors if not any(str(s) in error for s in statuses)]


def this_hour():
    """Waits out the end of an hour, which would move the present step under a test."""
    if (left_s := -time.time() % 3600) < 30:
        time.sleep(left_s + 1)
    return datetime.now(ZoneInfo(NOON_ZONE)).replace(minute=0, second=0, microsecond=0)


def put_site(http, **fields):
    """The site `mill`, with two engines that make 500 kW each at 0.10 $/kWh."""
    body = description(**fields) | {"time_zone": NOON_ZONE}
    http.put("/v1/sites/mill", json=body).raise_for_status()


def read(http, at=None, hours_later=0, **keys):
    time = {"at": (at + timedelta(hours=hours_later)).isoformat()} if at else {}
    http.post("/v1/sites/mill/readings", json=time | keys).raise_for_status()


def open_site(page, name="mill"):
    page.goto(f"/sites#{name}")
    page.wait_for_selector("#now")
