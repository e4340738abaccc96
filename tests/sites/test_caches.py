"""What a site has worked out is reused by the same code, and by no other."""

import pytest

from bchp.sites.runner import run_here
from bchp.sites.storing.unit_of_work import UnitOfWork
from bchp.version import code_digest
from tests.sites.plant import timed


@pytest.fixture
def jobs(site):
    """The first argument of each slow job, from after the site's first plan."""
    site.describe()
    site.post(loads={"electric": timed("2026-07-12", [1200 + hour % 7 for hour in range(72)])})
    site.read(electric_load_kw=1200)
    seen = []

    def run(function, *arguments, **limit):
        seen.append(arguments[0])
        return run_here(function, *arguments)

    site.sites.run = run
    return seen


def test_forecast_models_of_other_code_are_fitted_again(site, jobs):
    site.read(60, electric_load_kw=1200)
    work = UnitOfWork.open(site.sites.database, "site")
    work.put_document("models", work.document("models").replace(code_digest().encode(), b"other"))
    work.commit()
    site.read(60, electric_load_kw=1200)
    site.read(60, electric_load_kw=1200)
    assert [job.models is None for job in jobs] == [False, True, False]


def test_the_whole_plan_is_worked_out_again_for_other_code_or_a_new_plan(site, jobs, monkeypatch):
    site.plan()
    site.plan()
    assert len(jobs) == 1
    monkeypatch.setattr("bchp.sites.views.site.code_digest", lambda: "other")
    site.plan()
    assert len(jobs) == 2
    site.read(60, electric_load_kw=700)
    assert site.loads()[0] == 700
