"""Mocks of the two weather services and of a price server, on loopback.

Their answers have the documented forms, with made-up figures.
"""

import gzip
import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

POINT = "/points/33.42,-111.9346"
GRID = "/gridpoints/PSR/164,56"
COMPACT = "/weatherapi/locationforecast/2.0/compact?lat=33.42&lon=-111.9346"
LOCATION = {"latitude": 33.42, "longitude": -111.93456}


class Provider(HTTPServer):
    """`pages` has each path's (status, headers, body), and `calls` each (path, headers)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.pages, self.calls = f"http://127.0.0.1:{self.server_port}", {}, []

    def serve(self, path, body=b"", status=200, **headers):
        body = json.dumps(body) if isinstance(body, dict) else body
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        self.pages[path] = status, headers, body.encode() if isinstance(body, str) else body

    def serve_nws(self, first_s, air, dew=(), **headers):
        """`air` and `dew` are (hours, degC) from the instant `first_s`."""
        link = f"https://nws.invalid{GRID}"
        self.serve(POINT, {"properties": {"forecastGridData": link}})
        grid = {
            "updateTime": written(first_s),
            "elevation": {"unitCode": "wmoUnit:m", "value": 340.1},
            "temperature": _layer(first_s, air),
            "dewpoint": _layer(first_s, dew) if dew else {"values": []},
        }
        self.serve(GRID, {"type": "Feature", "properties": grid}, **headers)

    def serve_met_norway(self, first_s, instants, **more):
        """`instants` are (hours after `first_s`, degC, percent)."""
        series = [
            {
                "time": written(first_s + 3600 * hour).replace("+00:00", "Z"),
                "data": {"instant": {"details": {"air_temperature": c, "relative_humidity": rh}}},
            }
            for hour, c, rh in instants
        ]
        meta = {"updated_at": written(first_s), "units": {"air_temperature": "celsius"}}
        answer = {
            "geometry": {"type": "Point", "coordinates": [-111.9346, 33.42, 340]},
            "properties": {"meta": meta, "timeseries": series},
        }
        self.serve(COMPACT, answer, **more)


def written(at_s):
    return datetime.fromtimestamp(at_s, UTC).isoformat()


def _layer(at_s, spans):
    values = []
    for hours, value in spans:
        length = f"P{hours // 24}DT{hours % 24}H" if hours >= 24 else f"PT{hours}H"
        values.append({"validTime": f"{written(at_s)}/{length}", "value": value})
        at_s += 3600 * hours
    return {"uom": "wmoUnit:degC", "values": values}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.calls.append((self.path, self.headers))
        status, headers, body = self.server.pages.get(self.path, (404, {}, b"<h1>None</h1>"))
        for asked, given in ("If-Modified-Since", "Last-Modified"), ("If-None-Match", "ETag"):
            if given in headers and self.headers[asked] == headers[given]:
                status, body = 304, b""
        self.send_response_only(status)
        if body and "gzip" in self.headers["Accept-Encoding"]:
            body, headers = gzip.compress(body), headers | {"Content-Encoding": "gzip"}
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def running_provider():
    with Provider() as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
