"""Checks API keys and their rights, and describes them in the OpenAPI document."""

import base64
import hashlib
import hmac
import re
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_with

# Whatever computes takes a body. Going by method keeps a new route from being left open.
READING_METHODS = ("GET", "HEAD")
_SITES = re.compile(r"/v1/sites(/|$)")
_POSTED = re.compile(r"/v1/sites/[^/]+/(readings|past-readings|series)")
_NOT_ENOUGH = (
    "This API key may not do that. One of BCHP_READ_KEYS may GET sites, and one of BCHP_POST_KEYS "
    "may post their readings and series."
)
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


def _path(scope: Scope) -> str:
    return str(scope["path"].removeprefix(scope.get("root_path", "")))


def is_of_sites(scope: Scope) -> bool:
    """Whether the request is for a route of the kept sites."""
    return _SITES.match(_path(scope)) is not None


class RequireKey:
    """Middleware that refuses a request with no valid key, before its body is read."""

    def __init__(
        self,
        app: ASGIApp,
        keys: Sequence[SecretStr],
        read_keys: Sequence[SecretStr] = (),
        post_keys: Sequence[SecretStr] = (),
    ) -> None:
        self._app = app
        rights = {"all": keys, "read": read_keys, "post": post_keys}
        self._digests = [
            (right, _digest(key.get_secret_value()))
            for right, some in rights.items()
            for key in some
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        respond = self._app
        if scope["type"] == "http" and (
            scope["method"] not in READING_METHODS or is_of_sites(scope)
        ):
            headers = Headers(scope=scope)
            given = [_digest(key) for key in _offered_keys(headers)]
            rights = {r for a in given for r, b in self._digests if hmac.compare_digest(a, b)}
            if not rights:
                respond = _refusal(_WRONG if given else _MISSING, from_script=_is_script(headers))
            elif not rights & {"all", _least_right(scope)}:
                body = problem_with(403, _NOT_ENOUGH).model_dump_json()
                respond = Response(body, 403, media_type=PROBLEM_MEDIA_TYPE)
        await respond(scope, receive, send)


def _least_right(scope: Scope) -> str:
    if scope["method"] in READING_METHODS:
        return "read"
    return "post" if scope["method"] == "POST" and _POSTED.fullmatch(_path(scope)) else "all"


def _is_script(headers: Headers) -> bool:
    """Whether a page's script sent it. Sec-Fetch-Mode is missing over plain HTTP."""
    return "origin" in headers or "referer" in headers or headers.get("sec-fetch-dest") == "empty"


def document_keys(document: dict[str, Any]) -> None:
    """Add the ways to send a key. They are optional, so one document fits every service."""
    document["components"]["securitySchemes"] = _SCHEMES
    problem = {
        "schema": {"$ref": "#/components/schemas/Problem"},
        "example": problem_with(401, _MISSING).model_dump(),
    }
    forbidden = problem | {"example": problem_with(403, _NOT_ENOUGH).model_dump()}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if method.upper() not in READING_METHODS or _SITES.match(path):
                operation["security"] = [*({name: []} for name in _SCHEMES), {}]
                operation["responses"]["401"] = {
                    "description": "The service has API keys, and the request has none of them.",
                    "content": {PROBLEM_MEDIA_TYPE: problem},
                }
                operation["responses"]["403"] = {
                    "description": "The key may not do this, or a foreign page calls a site.",
                    "content": {PROBLEM_MEDIA_TYPE: forbidden},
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


def _refusal(detail: str, *, from_script: bool) -> Response:
    body = problem_with(401, detail).model_dump_json()
    response = Response(body, 401, media_type=PROBLEM_MEDIA_TYPE)
    # Some clients send Basic only when challenged, but a browser would open a dialog of its own.
    if not from_script:
        response.headers.append("WWW-Authenticate", 'Basic realm="bchp"')
    response.headers.append("WWW-Authenticate", 'Bearer realm="bchp"')
    return response
