"""`bchp bridge` as its user runs it."""

import csv
import json
import os
import re
import socket
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest
from click.testing import CliRunner

from bchp.bas.sources import Source
from bchp.cli import commands
from bchp_schemas import parse
from tests.bas.site import DEAR, forecast, free_port, settings, site_settings, write

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path):
    def invoke(given, *options):
        path = tmp_path / "bridge.yaml"
        path.write_text(given if isinstance(given, str) else json.dumps(given))
        return CliRunner().invoke(commands, ["bridge", str(path), *options])

    return invoke


def instances(result):
    assert result.exit_code == 0, result.output
    rows = csv.DictReader(result.stdout.splitlines())
    return {row["name"]: (row["type"], int(row["instance"])) for row in rows}


def test_both_versions_open_with_the_numbers_of_the_guide(run):
    first = (ROOT / "tests/fixtures/bridge_v1/bridge.yaml").read_text()
    second = first.replace("version: 1", "version: 2").replace("request_file: site.json", "site: a")
    second = re.sub("(replan_every|max_request_age|settling_time).*", "", second)
    guide = (ROOT / "docs/bridge.md").read_text()
    kinds = {"AV": "analog-value", "BV": "binary-value"}
    for given, part in (first, guide.split("Version 2 has four more")[0]), (second, guide):
        rows = re.findall(r"^\| ([AB]V) ([0-9]+) \| `(\w+)`", part, re.MULTILINE)
        listed = {name: (kinds[kind], int(number)) for kind, number, name in rows}
        assert instances(run(given, "--points")) == listed
    for example in guide.split("```yaml")[1:]:
        assert instances(run(example.split("```")[0], "--points"))["chiller_units_on"][1] == 300


def test_the_limit_has_the_same_numbers_in_both_versions(run):
    for version in "bridge_v1", "bridge_v2":
        given = (ROOT / "tests/fixtures" / version / "bridge.yaml").read_text()
        found = instances(run(given, "--points"))
        assert found["grid_import_limit_kw"] == ("analog-value", 22)
        assert found["grid_import_limit_defined"] == ("binary-value", 6)


def test_numbers_stay_when_groups_come_go_and_move(run):
    before = {"old": {"number": 1}, "engine": {"number": 2}, "Boiler-A": {"number": 3}}
    after = {"Boiler-A": {"number": 3}, "new": {"number": 4}, "engine": {"number": 2}}
    for equipment in (before, after):
        found = instances(run(settings(equipment=equipment), "--points"))
        assert (found["engine_units_on"][1], found["boiler_a_part_load"][1]) == (200, 301)


def test_a_taken_address_fails_at_once_but_the_points_are_listed(run):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)  # As BACnet stacks do
        other.bind(("127.0.0.1", 0))
        given = settings(other.getsockname()[1])
        result = run(given)
        assert (result.exit_code, "Cannot bind 127.0.0.1" in result.stderr) == (1, True)
        assert "heartbeat" in instances(run(given, "--points"))


@pytest.mark.parametrize(
    ("name", "words"), [("site.json", "overwrite an input"), ("absent/a.json", "Cannot write")]
)
def test_a_state_file_that_would_be_lost_or_do_harm_is_refused(run, name, words):
    result = run(settings(free_port(), state_file=name))
    assert (result.exit_code, words in result.stderr) == (1, True)


def running(**point):
    return {"equipment": {"engine": {"number": 1, "running": [point]}}}


@pytest.mark.parametrize(
    ("given", "mac"),
    [
        (0, "00"),
        ("12", "0c"),
        ("00:1A:2b", "001a2b"),
        ("0x0102", "0102"),
        ("10.0.0.2", "0a000002bac0"),
    ],
)
def test_the_forms_of_an_address_behind_a_router(given, mac):
    point = {"address": "127.0.0.1", "network": 5, "mac": given, "object": "AI1"}
    assert parse(Source, point).mac.hex() == mac


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"version": 3}, "this release reads only 1"),
        ({"device": {"instance": 1}}, "device.address is missing"),
        ({"device": {"instance": 1, "address": "127.0.0.1/24"}}, "without a subnet"),
        (
            {"device": {"instance": 1, "address": f"127.0.0.1:{free_port()}", "name": "cpr"}},
            "point",
        ),
        ({"storage": {"tank": {"number": 1}}}, "as that of engine is"),
        ({"equipment": {"a b": {"number": 1}}}, "an id starts with a letter"),
        (running(address="127.0.0.1", object="MSI4"), "on_states is missing"),
        (running(address="127.0.0.1", object="MSI4", on_states=[0]), "count from 1"),
        (running(address="127.0.0.1", object="BI4", on_states=[2]), "[0] or [1]"),
        (running(address="127.0.0.1", object="loop,4"), "multi-state point, such as"),
        (running(address="127.0.0.1", object="BI4", network=5), "mac is missing"),
        (running(address="127.0.0.1", object="BI4", network=5, mac=255), "0 to 254"),
        (running(address="127.0.0.1", object="BI4", device=5), "give one of the two"),
        (running(object="BI4", device=5), "needs device.bbmd"),
        (running(object="BI4"), "address is missing"),
        ({"replan_evry": "5 min"}, "replan_every"),
        ({"replan_every": 15}, "unit"),
        ({"service": {"api_key_env": "BCHP_TEST_NOT_SET"}}, "is not set"),
        ({"service": {"api_key_file": "none.txt"}}, "api_key_file cannot be read"),
        ({"service": {"api_key_file": "bridge.yaml"}}, "must lead to one key"),
        ({"service": {"url": "https://127.0.0.1:1", "ca_file": "bridge.yaml"}}, "as PEM"),
        ({"service": {"ca_file": "ca.pem"}}, "url is not https"),
    ],
)
def test_a_bad_configuration_names_its_cause(run, fields, words):
    result = run(settings(free_port()) | fields)
    assert result.exit_code == 2
    assert words in result.stderr


POINT = {"address": "127.0.0.1", "object": "AI1"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"version": 1}, "site is not known; it needs version: 2"),
        ({"request_file": "site.json"}, "it belongs to version 1"),
        ({"site": "../other"}, "give the site's id"),
        ({"read_every": "1 s"}, "read_every"),
        ({"meters": {"electric": POINT}}, "did you mean electric_load?"),
        ({"meters": {"grid_import": POINT}}, "such as 'kW'"),
        ({"meters": {"grid_import": POINT | {"unit": "kWh"}}}, "'kWh', a total"),
        ({"meters": {"heating_load": POINT | {"unit": "ton"}}}, "which is for cooling"),
        ({"meters": {"outdoor_air": POINT | {"unit": "F"}}}, "or degF"),
        ({"meters": {"solar": POINT | {"unit": "kW", "object": "BI1"}}}, "must be an analog"),
        ({"meters": {"solar": {"device": 3, "object": "AI1", "unit": "kW"}}}, "needs device.bbmd"),
        (running(**POINT, objet=1), "did you mean object?"),
    ],
)
def test_a_bad_configuration_of_a_site_names_its_cause(run, fields, words):
    result = run(site_settings(free_port()) | fields, "--points")
    assert result.exit_code == 2
    assert words in result.stderr


def test_the_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "bacpypes3", None)
    assert 'pip install -c constraints.txt ".[bacnet]"' in run(settings(free_port())).stderr


def test_it_sends_the_key_and_stops_on_sigterm_while_the_service_is_silent(tmp_path):
    start = datetime.now(UTC).isoformat(timespec="minutes")
    write(tmp_path / "site.json", forecast([DEAR], start=start), time.time())
    with socket.create_server(("127.0.0.1", 0)) as service:
        service.settimeout(30)
        access = {"url": f"http://127.0.0.1:{service.getsockname()[1]}", "api_key_env": "SITE_KEY"}
        (tmp_path / "bridge.json").write_text(json.dumps(settings(free_port(), service=access)))
        with subprocess.Popen(
            [sys.executable, "-m", "bchp", "bridge", tmp_path / "bridge.json"],
            env=os.environ | {"SITE_KEY": "made-up-key", "NO_PROXY": "127.0.0.1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            try:
                with service.accept()[0] as connection:
                    assert b"Authorization: Bearer made-up-key\r\n" in connection.recv(65536)
                    process.terminate()
                    output = process.communicate(timeout=10)[0].decode()
            finally:
                process.kill()
    assert process.returncode == 0
    assert re.fullmatch(r"Device 2601 is at 127\.0\.0\.1:[0-9]+\.\n", output)
