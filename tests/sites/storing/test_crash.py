"""The real service, with workers, killed in the middle of its work."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from itertools import count
from threading import Timer

import bchp
from bchp.sites.keeper import Sites
from tests.sites.plant import description


def test_every_reading_that_was_answered_survives_a_kill(place, connect):
    settings = {f"BCHP_{name.upper()}": str(value) for name, value in place.items() if value}
    command = [sys.executable, "-m", "bchp", "serve", "--port", "0"]
    environment, answered = os.environ | settings | {"BCHP_WORKERS": "2"}, []
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as service:
        try:
            url = re.search(r"http://\S+", service.stdout.readline())[0]
            with bchp.Client(url, retries=0) as client, suppress(bchp.ServiceError):
                client.put_site("site", description())
                for number in count():
                    at = f"2026-07-15T{number // 60:02}:{number % 60:02}"
                    client.post_reading("site", {"at": at, "electric_load_kw": 1200 + number})
                    answered.append(1200 + number)
                    if number == 5:
                        Timer(0.05, service.kill).start()
        finally:
            service.kill()
    sites = Sites(connect())
    kept = [r["values"]["electric_load_kw"] for r in json.loads(sites.export("site"))["readings"]]
    assert len(answered) > 5
    assert kept[: len(answered)] == answered
    assert sites.setpoints("site", "2026-07-15T00:30").model_dump()["engine_units_on"] == 2
