"""API keys: who may make the service compute, and how the OpenAPI document says so."""

import base64
import hashlib
import hmac
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_with

# Whatever computes takes a body. Going by method keeps a new route from being left open.
_OPEN_METHODS = ("GET", "HEAD")
_WAYS = "as a Bearer token, as the password of Basic authentication, or in X-API-Key."
_MISSING = f"This service needs an API key. Send it {_WAYS}"
_WRONG = f"The API key was not accepted. Send one of this service's keys {_WAYS}"
_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "An API key as the token."},
    "basic": {
        "type": "http",
        "scheme": "basic",
        "description": "Any user name, and an API key as the password.",
    },
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "An API key."},
}


class RequireKey:
    """Middleware that refuses a request with no valid key, before its body is read."""

    def __init__(self, app: ASGIApp, keys: Sequence[SecretStr]) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value()) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        respond = self._app
        if scope["type"] == "http" and scope["method"] not in _OPEN_METHODS:
            headers = Headers(scope=scope)
            given = [_digest(key) for key in _offered_keys(headers)]
            matches = [hmac.compare_digest(a, b) for a in given for b in self._digests]
            if not any(matches):
                respond = _refusal(_WRONG if given else _MISSING, from_browser="origin" in headers)
        await respond(scope, receive, send)


def document_keys(document: dict[str, Any]) -> None:
    """Add the ways to send a key. They are optional, so one document fits every service."""
    document["components"]["securitySchemes"] = _SCHEMES
    problem = {
        "schema": {"$ref": "#/components/schemas/Problem"},
        "example": problem_with(401, _MISSING).model_dump(),
    }
    for operations in document["paths"].values():
        for method, operation in operations.items():
            if method.upper() not in _OPEN_METHODS:
                operation["security"] = [*({name: []} for name in _SCHEMES), {}]
                operation["responses"]["401"] = {
                    "description": "The service has API keys, and the request has none of them.",
                    "content": {PROBLEM_MEDIA_TYPE: problem},
                }


def _digest(key: str) -> bytes:
    # Digests are all of one length, so the time taken does not tell a key's length either.
    return hashlib.sha256(key.encode()).digest()


def _offered_keys(headers: Headers) -> Iterator[str]:
    if key := headers.get("x-api-key"):
        yield key
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        yield credentials.strip()
    elif scheme.lower() == "basic":
        try:
            user, _, password = base64.b64decode(credentials).decode("latin-1").partition(":")
        except ValueError:
            user = password = ""
        yield password or user  # `curl -u KEY:` is a common habit


def _refusal(detail: str, *, from_browser: bool) -> Response:
    body = problem_with(401, detail).model_dump_json()
    response = Response(body, 401, media_type=PROBLEM_MEDIA_TYPE)
    # Some clients send Basic only when challenged, but a browser would open a dialog of its own.
    # Browsers send Origin with every POST; Sec-Fetch-Mode is missing over plain HTTP.
    if not from_browser:
        response.headers.append("WWW-Authenticate", 'Basic realm="bchp"')
    response.headers.append("WWW-Authenticate", 'Bearer realm="bchp"')
    return response
