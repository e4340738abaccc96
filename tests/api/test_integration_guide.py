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
        (-3000, {"cooling_load": "900 ton"}),
        (-2990, {"electric_load_kw": 900}),
        (-2700, {"cooling_load": "10 ton", "engine_units_available": 1}),
        (-2690, {"misspelt": 1}),
        (-2400, {"electric_load_kw": 900}),  # The misspelt one is now too old to be sent.
        (3700, {}),
    ]
    flow = json.loads((DOCS / "node-red-flow.json").read_text("utf-8"))
    given = json.dumps([flow, {"BCHP_URL": service_url, "BCHP_SITE": "campus"}, rounds])
    output = subprocess.check_output(["node", "-e", RUN_FLOW], input=given, text=True, timeout=60)
    _, unmet, tripped, refused, again, silent = map(json.loads, output.splitlines())
    assert (unmet["follow"], unmet["status_code"]) == (False, 4)
    for sound in tripped, refused, again:
        assert (sound["follow"], sound["engine_units_on"]) == (True, 1)
    assert ("misspelt" in refused["fault"], again["fault"]) == (True, "")
    assert silent == {"follow": False, "fault": "No meter has sent a value for 3 minutes."}


def test_the_guide_lists_every_key_and_no_other():
    table = GUIDE.split("## The keys")[1].split("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))
    schema = SiteSetpoints.model_json_schema()
    by_id = [f"ID{pattern.split('*')[1].rstrip('$')}" for pattern in schema["patternProperties"]]
    assert sorted(re.findall(r"`(\w+)`", cells)) == sorted([*schema["properties"], *by_id])
