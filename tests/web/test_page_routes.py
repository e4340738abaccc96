import pytest


@pytest.mark.parametrize(
    ("path", "media_type"),
    [
        ("/", "text/html"),
        ("/sites", "text/html"),
        ("/web/main.js", "text/javascript"),
        ("/web/vendor/chart.LICENSE.txt", "text/plain"),
    ],
)
def test_the_page_is_served_under_a_strict_policy(http, path, media_type):
    headers = http.get(path).raise_for_status().headers
    assert headers["content-type"].startswith(media_type)
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in headers["content-security-policy"]


@pytest.mark.parametrize("name", ["nothing.js", "vendor", "%2e%2e/client.py"])
def test_no_other_file_is_served(http, name):
    assert http.get(f"/web/{name}").status_code == 404
