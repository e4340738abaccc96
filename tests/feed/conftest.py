import pytest

from tests.feed.providers import running_provider


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with running_provider() as server:
        yield server
