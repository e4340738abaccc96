"""The samples in the integration guide, and the Node-RED flow, against a real server.

Each engine makes 400 kW at 0.10 $/kWh, and the grid costs 0.30 $/kWh, so all that may run do.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from bchp import Client
from bchp_schemas import SiteSetpoints

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "integration.md").read_text("utf-8")
ENGINE = {"id": "engine", "type": "reciprocating_engine", "count": 2, "electric_output": "400 kW"}
CHILLER = {"id": "chiller", "type": "electric_chiller", "cooling_output": "400 ton", "cop": 5.8}
SITE = {
    "plant": {"equipment": [ENGINE | {"electric_efficiency": 0.4, "heat_output": "1 kW"}, CHILLER]},
    "time_zone": "UTC",
    "prices": {"electricity": "0.30 $/kWh", "fuel": "0.04 $/kWh"},
}
# Does what Node-RED does with the flow's nodes, for each [seconds from now, the meters' values].
RUN_FLOW = """
const [nodes, settings, rounds] = JSON.parse(require("fs").readFileSync(0));
const stores = {env: new Map(Object.entries(settings)), flow: new Map(), context: new Map()};
const began = Date.now();
const run = (id, msg) => new Function(
    "msg", "node", ...Object.keys(stores), nodes.find(node => node.id === id).func
)(msg, {status() {}}, ...Object.values(stores));
(async () => {
    for (const [seconds, meters] of rounds) {
        Date.now = () => began + 1000 * seconds;
        for (const topic in meters) run("bchp-meters", {topic, payload: meters[topic]});
        let msg;
        try {
            const {url, payload} = run("bchp-reading", {});
            const response = await fetch(url, {method: "POST", body: JSON.stringify(payload)});
            msg = {statusCode: response.status, payload: await response.json()};
        } catch (error) {
            msg = {error};
        }
        console.log(JSON.stringify(run("bchp-decide", msg).payload));
    }
})();
"""


def run_flow(service_url, rounds, **settings):
    flow = json.loads((DOCS / "node-red-flow.json").read_text("utf-8"))
    given = json.dumps([flow, {"BCHP_URL": service_url, "BCHP_SITE": "campus", **settings}, rounds])
    output = subprocess.check_output(["node", "-e", RUN_FLOW], input=given, text=True, timeout=60)
    return map(json.loads, output.splitlines())


@pytest.fixture
def samples(service_url, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    text = GUIDE.replace("http://127.0.0.1:8000", service_url)
    with Client(service_url) as client:
        client.put_site("campus", SITE)
        yield lambda language: re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
        client.delete_site("campus")


@pytest.mark.skipif(not (shutil.which("sh") and shutil.which("curl")), reason="needs sh and curl")
def test_the_curl_samples_give_the_answers_described(samples):
    of_site, without = (
        json.loads(subprocess.run(["sh", "-c", command], capture_output=True, check=True).stdout)
        for command in samples("sh")
    )
    assert json.loads(*samples("json")).items() <= of_site.items()
    assert (without["status"], without["step_index"], "site" in without) == ("ok", 0, False)


def test_the_python_sample_prints_the_step_or_falls_back(samples, capsys):
    [sample] = samples("python")
    exec(sample, {})
    assert capsys.readouterr().out.startswith("2 at 400.0 kW until 20")
    exec(sample.replace("campus", "nowhere"), {})
    assert re.search("falls back: .* no site nowhere", capsys.readouterr().out)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_node_red_flow_follows_only_a_sound_and_current_answer(samples, service_url):
    rounds = [
        (-3000, {"electric_load_kw": 900, "cooling_load": "10 ton"}),
        (-2990, {"chiller_units_available": 0}),
        (-2700, {"chiller_units_available": 1, "engine_units_available": 1}),
        (-2690, {"misspelt": 1}),
        (-2400, {"electric_load_kw": 900}),  # The misspelt one is now too old to be sent.
        (3700, {}),
    ]
    _, unmet, tripped, refused, again, silent = run_flow(service_url, rounds)
    assert (unmet["follow"], unmet["status_code"]) == (False, 4)
    for sound in tripped, refused, again:
        assert (sound["follow"], sound["engine_units_on"]) == (True, 1)
    assert ("misspelt" in refused["fault"], again["fault"]) == (True, "")
    assert (again["grid_import_limit_defined"], "grid_import_limit_kw" in again) == (False, False)
    fault = "No meter has sent a value for 3 minutes."
    assert silent == {"follow": False, "fault": fault, "grid_import_limit_defined": False}


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_node_red_flow_sends_a_fluid_and_passes_on_only_a_limit_to_follow(samples, service_url):
    with Client(service_url) as client:
        client.put_site("campus", SITE | {"import_limit": "700 kW"})
    loop = {"cooling_flow": "480 gpm", "cooling_supply": "44 degF", "cooling_return": "54 degF"}
    rounds = [
        (0, {"electric_load_kw": 900} | loop),
        (10, {"engine_units_available": 0}),
        (3700, {}),
    ]
    settings = {"BCHP_COOLING_FLUID": "450"}
    sound, unmet, silent = run_flow(service_url, rounds, **settings)
    # 450 x 480 gpm x 10 degF is 180 tons.
    assert sound["chiller_setpoint_kw"] == pytest.approx(633.0, abs=0.1)
    assert sound["grid_import_limit_defined"]
    assert 600 < sound["grid_import_limit_kw"] <= 700  # Less any margin
    assert unmet["status_code"] == 4
    for dropped in unmet, silent:
        assert dropped["grid_import_limit_defined"] is False
        assert "grid_import_limit_kw" not in dropped


def test_the_guide_lists_every_key_and_no_other():
    table = GUIDE.split("## The keys")[1].split("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    schema = SiteSetpoints.model_json_schema()
    by_id = [f"ID{pattern.split('*')[1].rstrip('$')}" for pattern in schema["patternProperties"]]
    assert sorted(re.findall(r"`(\w+)`", cells)) == sorted([*schema["properties"], *by_id])


def test_the_loop_in_the_guide_gives_its_load_or_names_the_cause(samples, service_url):
    loop = json.loads(*samples("text")) | {"electric_load_kw": 900}
    swapped = loop | {"cooling_supply": "54 degF", "cooling_return": "44 degF"}
    with Client(service_url) as client:
        assert client.post_reading("campus", loop).chiller_setpoint_kw == pytest.approx(706, abs=1)
        answer = client.post_reading("campus", swapped)
    assert (answer.status, answer.warning_text.count("may be swapped")) == ("ok", 1)
