"""Fixtures for the tests of the service, the command line and the client."""

import os

# Before NumPy loads: BLAS threads would only compete with the other test workers.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Servers compute in threads, which start at once and see a test's patches.
os.environ["BCHP_WORKERS"] = "0"

import threading
from concurrent.futures import Future

import httpx
import pytest


@pytest.fixture(scope="session", autouse=True)
def _own_data_dir(tmp_path_factory):
    """No test may reach the sites of whoever runs it."""
    os.environ["BCHP_DATA_DIR"] = str(tmp_path_factory.mktemp("data"))
    os.environ.pop("BCHP_DATABASE_URL", None)


@pytest.fixture(scope="session")
def service_url():
    """The real server, on a free loopback port."""
    from bchp.api.server import Server
    from bchp.api.settings import Settings

    url = Future()
    server = Server(Settings(host="127.0.0.1", port=0, api_keys=()), on_ready=url.set_result)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    yield url.result(timeout=30)
    server.should_exit = True
    thread.join(timeout=30)


@pytest.fixture
def http(service_url):
    with httpx.Client(base_url=service_url, timeout=60, trust_env=False) as client:
        yield client


@pytest.fixture
def boiler_request():
    """Two hours that can be priced by hand: 120 $, with the boiler at full load.

    Each hour, 800 kW of heat at 80% burns 1,000 kWh at 0.04 $, and 200 kWh are bought at 0.10 $.
    """
    return {
        "plant": {
            "name": "boiler house",
            "equipment": [
                {"id": "boiler", "type": "boiler", "heat_output": "800 kW", "efficiency": 0.8}
            ],
        },
        "loads": {"electric": "200 kW", "heating": {"unit": "kW", "values": [800, 800]}},
        "prices": {"electricity": "0.10 $/kWh", "fuel": "0.04 $/kWh"},
    }


@pytest.fixture
def out_of_time(monkeypatch):
    """Makes every search end with no plan, which no real time limit does reliably."""
    from bchp_schemas import TimeLimitError

    def schedule(request):
        raise TimeLimitError("No plan was found in 1 s.")

    monkeypatch.setattr("bchp.scheduling.schedule", schedule)
    monkeypatch.setattr("bchp.scheduling.recommend", schedule)
