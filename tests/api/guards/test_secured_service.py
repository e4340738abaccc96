"""`bchp serve` as it is deployed: with keys, TLS, two workers and its log in a file."""

import json
import os
import re
import shutil
import ssl
import subprocess
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPSConnection
from types import SimpleNamespace

import httpx
import pytest
import trustme
from prometheus_client.parser import text_string_to_metric_families

import bchp

KEY, OTHER_KEY = "made-up-key-number-one", "made-up-key-number-two"


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    environment = os.environ | {
        "BCHP_API_KEYS": f"{KEY},{OTHER_KEY}",
        "BCHP_HOST": "127.0.0.1",
        "BCHP_PORT": "0",
        "BCHP_WORKERS": "2",
        "BCHP_LOG_LEVEL": "debug",
        "BCHP_TLS_KEY_FILE": str(folder / "key.pem"),
    }
    command = [sys.executable, "-m", "bchp", "serve", "--tls-cert-file", folder / "cert.pem"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            printed = "".join(process.stdout.readline().decode() for _ in range(4))
            url = re.search(r"https://\S+", printed)[0]
            trust = ssl.create_default_context(cafile=folder / "ca.pem")
            with httpx.Client(base_url=url, verify=trust, trust_env=False, timeout=60) as http:
                yield SimpleNamespace(
                    url=url, http=http, trust=trust, folder=folder, printed=printed
                )
        finally:
            process.kill()


def log_of(secured):
    secured.http.get("/healthz")  # A request's line is written just after its answer.
    return [json.loads(line) for line in (secured.folder / "log").read_text().split("\n")[:-1]]


def samples_of(secured):
    families = text_string_to_metric_families(secured.http.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


@pytest.mark.parametrize(
    ("credentials", "status"),
    [
        ({"headers": {"Authorization": f"Bearer {KEY}"}}, 200),
        ({"headers": {"Authorization": f"bearer  {OTHER_KEY}"}}, 200),
        ({"headers": {"X-API-Key": KEY}, "auth": ("a proxy's", "own login")}, 200),
        ({"auth": ("station", KEY)}, 200),
        ({"auth": (KEY, "")}, 200),
        ({"params": {"key": KEY}}, 401),
        ({"headers": {"Authorization": f"Bearer {KEY[:-1]}"}}, 401),
        ({"headers": {"Authorization": "Bearer"}}, 401),
        ({"headers": {"Authorization": b"Basic \xe9="}}, 401),
        ({"headers": {"X-API-Key": b"\xe9"}}, 401),
        ({"auth": ("", "")}, 401),
    ],
)
def test_ways_to_send_a_key(secured, boiler_request, credentials, status):
    response = secured.http.post("/v1/schedule", json=boiler_request, **credentials)
    assert response.status_code == status


def test_all_that_computes_is_closed_and_the_document_is_the_same(secured, http):
    document = secured.http.get("/openapi.json").json()
    assert document == http.get("/openapi.json").json()
    for path, operations in document["paths"].items():
        if "post" in operations:
            response = secured.http.post(path)
            [(media_type, problem)] = operations["post"]["responses"]["401"]["content"].items()
            assert response.headers["Content-Type"] == media_type
            assert (response.status_code, response.json()) == (401, problem["example"])
    for path in ["/", "/docs", "/healthz", "/readyz", "/v1/examples"]:
        assert secured.http.get(path).status_code == 200


def test_the_refusal_does_not_wait_for_the_body(secured):
    connection = HTTPSConnection(secured.url[8:], context=secured.trust, timeout=10)
    try:
        connection.request("POST", "/v1/schedule", headers={"Content-Length": "1000"})
        assert connection.getresponse().status == 401
    finally:
        connection.close()


def test_basic_is_offered_to_a_program_that_waits_for_it_but_not_to_a_browser(secured):
    passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
    passwords.add_password(None, secured.url, "station", KEY)
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}),
        urllib.request.HTTPSHandler(context=secured.trust),
        urllib.request.HTTPBasicAuthHandler(passwords),
    )
    plant = json.dumps(bchp.examples.load("small-hotel")["plant"]).encode()
    with opener.open(f"{secured.url}/v1/plants/check", plant) as response:
        assert response.status == 200
    refusal = secured.http.post("/v1/schedule", headers={"Origin": secured.url})
    assert refusal.headers["WWW-Authenticate"] == 'Bearer realm="bchp"'


def test_the_client_needs_the_key_and_the_authority(secured, boiler_request):
    ca_file = secured.folder / "ca.pem"
    with bchp.Client(secured.url, api_key=KEY, ca_file=ca_file) as client:
        assert client.schedule(boiler_request).recommended.cost.total == pytest.approx(120)
    for given, words in [({"ca_file": ca_file}, "401"), ({"api_key": KEY}, "CERTIFICATE")]:
        client = bchp.Client(secured.url, retries=0, **given)
        with client, pytest.raises(bchp.ServiceError, match=words):
            client.schedule(boiler_request)


@pytest.mark.skipif(os.name != "posix" or not shutil.which("curl"), reason="needs sh and curl")
def test_the_printed_curl_line_works_and_holds_no_key(secured):
    assert "made-up" not in secured.printed
    environment = {
        "PATH": os.environ["PATH"],
        "BCHP_API_KEYS": f"{KEY},{OTHER_KEY}",
        "CURL_CA_BUNDLE": str(secured.folder / "ca.pem"),
    }
    answer = subprocess.check_output(secured.printed.splitlines()[-1], shell=True, env=environment)
    assert json.loads(answer)["status"] == "ok"


def test_only_a_plain_and_short_request_id_is_kept(secured):
    def returned(offered):
        return secured.http.post("/", headers={"X-Request-ID": offered}).headers["X-Request-ID"]

    assert returned("station-7_a.1") == "station-7_a.1"
    for offered in ["", "a" * 65, 'a" b', b"\xe9"]:
        assert re.fullmatch("[0-9a-f]{32}", returned(offered))


def test_the_log_is_json_with_no_key_and_no_query(secured):
    secured.http.get(f"/{KEY}/%0A%22%1B?private=1", headers={"X-Request-ID": "odd-path"})
    lines = log_of(secured)
    [line] = [line for line in lines if line.get("request_id") == "odd-path"]
    assert (line["method"], line["path"], line["status"]) == ("GET", '/[key]/\n"\x1b', 404)
    assert any(line["logger"].startswith("uvicorn") for line in lines)
    assert not re.search("made-up|private", json.dumps(lines))


def test_metrics_count_all_workers_and_keep_callers_text_out(secured, boiler_request):
    def schedule(key):
        secured.http.post("/v1/schedule", json=boiler_request, headers={"X-API-Key": key})

    before = samples_of(secured)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(schedule, [KEY] * 8 + ["wrong"]))
    for path in ["/castle", "/v1/examples/castle", "/web/castle", "/static-offline-docs/castle"]:
        secured.http.get(path)
    secured.http.request("CASTLE", "/")
    after = samples_of(secured)

    def rise(*sample):
        return after[sample] - before.get(sample, 0)

    assert rise("bchp_requests_total", "POST", "/v1/schedule", "200") == 8
    assert rise("bchp_requests_total", "POST", "/v1/schedule", "401") == 1
    assert rise("bchp_requests_total", "GET", "/v1/examples/{name}", "404") == 1
    assert rise("bchp_request_duration_seconds_count", "/v1/schedule") == 9
    assert (after["bchp_workers",], after["bchp_workers_busy",]) == (2, 0)
    assert "castle" not in str(after).lower()


def test_a_failure_keeps_its_request_id(http, monkeypatch):
    monkeypatch.setattr("bchp.examples.names", lambda: 1 / 0)
    response = http.get("/v1/examples", headers={"X-Request-ID": "doomed"})
    assert (response.status_code, response.headers["X-Request-ID"]) == (500, "doomed")
