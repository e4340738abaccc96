"""The walkthrough's commands, in its order, with mocks for the BAS and the weather service.

The service of the test suite stands in for its first step, which installs and serves.
"""

import asyncio
import re
import shlex
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from bacpypes3.local.analog import AnalogInputObject
from bacpypes3.local.binary import BinaryInputObject
from click.testing import CliRunner

from bchp import Client
from bchp.cli import commands
from bchp.feed import rounds
from tests.bas.site import bas_device, free_port
from tests.feed.providers import POINT, running_provider

PAGE = (Path(__file__).parents[2] / "docs" / "walkthrough.md").read_text("utf-8")
PRESENT_VALUES = {1: 1200, 2: 300, 3: 4, 4: 250, 5: 50}


@pytest.fixture
def client(service_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("BCHP_URL", service_url)
    monkeypatch.setattr("click.get_app_dir", lambda *_, **__: tmp_path)
    with running_provider() as weather, Client(service_url) as client:
        weather.serve_nws(time.time() // 3600 * 3600, [(72, 10)])
        weather.pages["/points/40.71,-74.01"] = weather.pages[POINT]
        for name, real in rounds.PROVIDERS.items():
            monkeypatch.setitem(rounds.PROVIDERS, name, real._replace(url=weather.url))
        yield client
        client.delete_site("campus")


def meter_download():
    hours = (datetime.now(UTC) - timedelta(hours=ago) for ago in range(48, 0, -1))
    return "\n".join(["Start,USAGE (kWh)", *(f"{at:%Y-%m-%dT%H:00Z},900" for at in hours)])


async def bridge_at_work(words, bas_port, address):
    """Gives its log up to the first plan, and the points that the walkthrough trends."""
    objects = [
        AnalogInputObject(objectIdentifier=f"analog-input,{n}", objectName=f"a{n}", presentValue=v)
        for n, v in PRESENT_VALUES.items()
    ] + [
        BinaryInputObject(objectIdentifier=f"binary-input,{n}", objectName=f"b{n}", presentValue=1)
        for n in (1, 2)
    ]
    async with bas_device(bas_port, objects) as bas, asyncio.timeout(100):
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-m", *words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        try:
            log = (
                await process.stdout.readuntil(b"New plan") + await process.stdout.readline()
            ).decode()
            while not await bas.read_property(address, "binary-value,1", "present-value"):
                await asyncio.sleep(0.05)
            trended = {}
            for kind, instance, name in re.findall(r"^\| ([AB])V (\d+) \| `(\w+)`", PAGE, re.M):
                point = f"{'analog' if kind == 'A' else 'binary'}-value,{instance}"
                assert await bas.read_property(address, point, "object-name") == name
                trended[name] = await bas.read_property(address, point, "present-value")
            return log, trended
        finally:
            process.terminate()
            await process.communicate()


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_from_files_to_points(client, service_url, monkeypatch):
    bas_port, address = free_port(), f"127.0.0.1:{free_port()}"
    page = PAGE.replace("http://127.0.0.1:8000", service_url).replace("192.168.1.50", address)
    page = page.replace("192.168.1.20", f"127.0.0.1:{bas_port}")
    (_, *scripts), [config], [shown] = (
        re.findall(rf"```{language}\n(.*?)```", page, re.S) for language in ("sh", "yaml", "text")
    )
    assert set(re.findall(r"\d+\.\d+\.\d+\.\d+", config)) == {"127.0.0.1"}
    printed = ""
    for line in "".join(scripts).replace("\\\n", "").splitlines():
        match words := shlex.split(line.partition(" > ")[0]):
            case ["cd", folder]:
                monkeypatch.chdir(folder)
                Path("meter.csv").write_text(meter_download())
                Path("bridge.yaml").write_text(config)
            case ["bchp", "bridge", _]:
                log, trended = asyncio.run(bridge_at_work(words, bas_port, address))
            case ["bchp", *arguments]:
                result = CliRunner().invoke(commands, arguments)
                assert result.exit_code == 0, result.output
                printed += result.output
            case _:
                assert b'"status":"ok"' in subprocess.check_output(words)

    assert all(line.rstrip("…") in log for line in shown.splitlines()), log
    assert "grid import from 'USAGE (kWh)'" in printed
    assert "Sent weather.outdoor_air" in printed
    assert "STALE" not in printed
    overview = client.site_overview("campus")
    step = overview.setpoints
    assert trended == pytest.approx(
        {
            "plan_valid": 1,
            "engine_units_on": step.engine_units_on,
            "engine_setpoint_kw": step.engine_setpoint_kw,
            "grid_import_limit_defined": int(step.grid_import_limit_defined),
            "grid_import_limit_kw": step.grid_import_limit_kw,
        }
    )
    assert {one.name: one.value for one in overview.site.inputs}["grid_import_kw"] == 250
