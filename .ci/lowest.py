"""Installs the lowest versions that pyproject.toml allows, and uses the service on them.

Run it from anywhere, with the standard library alone: python3 .ci/lowest.py
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import tomllib
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NOT_FOR_USERS = {"bench", "dev"}
PATIENCE_S = 300
READING = {"electric_load_kw": 900, "cooling_load_kw": 1200, "heating_load_kw": 600}
IMPORT_ALL = """
import importlib, pkgutil, bchp
for module in pkgutil.walk_packages(bchp.__path__, "bchp."):
    if not module.name.endswith(("__main__", ".env")):
        importlib.import_module(module.name)
"""


def lowest(requirement: str) -> str:
    found = re.fullmatch(r"([\w.-]+)(\[.*\])?\s*>=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if not found:
        sys.exit(f"pyproject.toml gives no lowest version in {requirement!r}; write name>=version.")
    return f"{found[1]}=={found[3]}{found[4] or ''}"


def install(folder: Path) -> Path:
    """Gives the Python of a new environment."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = sorted(project["optional-dependencies"].keys() - NOT_FOR_USERS)
    lists = [project["dependencies"], *(project["optional-dependencies"][e] for e in extras)]
    pins = [lowest(requirement) for listed in lists for requirement in listed]
    print("Installing", *pins, flush=True)
    venv.create(folder / "venv", with_pip=True)
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    wanted = f"{ROOT}[{','.join(extras)}]"
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "--no-compile", wanted, *pins], check=True
    )
    return python


def use(url: str) -> None:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(path: str, body: object = None, method: str | None = None) -> bytes:
        data = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(url + path, data, headers, method=method)
        with opener.open(request, timeout=PATIENCE_S) as response:
            return response.read()

    for path in ("/", "/docs", "/openapi.json", "/metrics"):
        call(path)
    example = json.loads(call("/v1/examples/large-hospital"))
    site = {
        "plant": example["plant"],
        "time_zone": "America/Chicago",
        "holidays": {"country": "US"},
    }
    site["prices"] = {"fuel": "9 $/MMBtu", "electricity": "0.12 $/kWh"}
    call("/v1/sites/lowest", site, "PUT")
    for path, body in ("/v1/schedule", example), ("/v1/sites/lowest/readings", READING):
        answer = json.loads(call(path, body))
        if answer["status"] != "ok":
            sys.exit(f"The status from {path} is {answer['status']}.")
        print(answer["summary"])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        python = install(Path(name))
        env = {k: v for k, v in os.environ.items() if not k.startswith(("BCHP_", "PYTHON"))}
        env |= {"BCHP_WORKERS": "2", "BCHP_LOG_LEVEL": "warning", "BCHP_DATA_DIR": name}
        subprocess.run([python, "-c", IMPORT_ALL], cwd=name, env=env, check=True)
        command = [python, "-m", "bchp", "serve", "--port", "0"]
        with subprocess.Popen(command, cwd=name, env=env, stdout=subprocess.PIPE) as service:
            timer = threading.Timer(PATIENCE_S, service.kill)
            timer.start()
            try:
                if not (url := re.search(rb"http://\S+", service.stdout.readline())):
                    sys.exit("The service does not start at the lowest versions.")
                use(url[0].decode())
            finally:
                timer.cancel()
                service.terminate()


if __name__ == "__main__":
    main()
