"""The export of a site, and its import."""

import json

import pytest

from bchp.sites.errors import ConflictError
from bchp_schemas import InputError
from tests.sites.plant import description, timed
from tests.sites.version_1 import VERSION_1, check_site_of_version_1


def test_the_export_of_version_1_opens(site):
    site.sites.restore("site", (VERSION_1 / "export.json").read_bytes())
    check_site_of_version_1(site)


def test_an_export_comes_back_whole_and_replaces_only_if_told(site):
    site.describe()
    site.post(loads={"electric": timed("2026-07-01", [900.1, None, -2e36, 1 / 3], minutes=7)})
    site.run(2, electric_load_kw=1200)
    site.describe(max_changes=3)
    exported = site.sites.export("site")
    site.sites.put("copy", description())
    with pytest.raises(ConflictError):
        site.sites.restore("copy", exported)
    site.sites.restore("copy", exported, replace=True)
    assert json.loads(site.sites.export("copy")) == json.loads(exported)
    assert site.sites.ledger("copy") == site.ledger()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:900], "cut short"),
        (lambda text: json.dumps(description()), "not the export of a site"),
        (
            lambda text: text.replace('"version":1,"description"', '"version":2,"description"'),
            "later release",
        ),
        (lambda text: text.replace('"step_s":3600', '"step_s":0'), r"tracks\..*step_s"),
        (lambda text: json.dumps(json.loads(text) | {"steps": []}), "does not match"),
        (lambda text: text.replace('"units":[', '"units":[1,'), "does not match its request"),
    ],
)
def test_a_file_that_is_no_sound_export_is_refused(site, change, words):
    with pytest.raises(InputError, match=words):
        site.sites.restore("site", change((VERSION_1 / "export.json").read_text()).encode())
