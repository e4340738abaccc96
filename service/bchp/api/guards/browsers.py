"""Keeps other web pages from a site's data, which a browser would otherwise fetch for them.

A page of another origin can make a browser send a write, and one whose name is made to resolve to
this machine can read too. An API key stops both, unless the browser adds the key by itself.
"""

import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from bchp.api.formats.problems import PROBLEM_MEDIA_TYPE, problem_with
from bchp.api.guards.authentication import READING_METHODS, is_of_sites

_HOST = re.compile(r"\[(?P<address>[0-9a-f:.]+)\](:[0-9]+)?|(?P<name>[a-z0-9_.-]+?)\.?(:[0-9]+)?")
FOREIGN_ORIGIN = "A page of another origin may not change a site."
_FOREIGN_HOST = (
    "A service without API keys shows its sites only under its address or as localhost. Add this "
    "name to BCHP_ALLOWED_HOSTS, or set BCHP_API_KEYS."
)


class GuardSites:
    """Middleware that refuses calls on sites from a foreign page or under an unknown host name.

    `hosts` are the names that the service goes by. With None, any name is accepted.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self._app = app
        self._hosts = None if hosts is None else {"localhost", *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        respond = self._app
        if scope["type"] == "http" and is_of_sites(scope) and (detail := self._objection(scope)):
            body = problem_with(403, detail).model_dump_json()
            respond = Response(body, 403, media_type=PROBLEM_MEDIA_TYPE)
        await respond(scope, receive, send)

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host, own = headers.get("host", "localhost").lower(), (scope.get("server") or [""])[0]
        if self._hosts is not None and not _is_known(host, {*self._hosts, own}):
            return _FOREIGN_HOST
        # A browser repeats Basic credentials for any page. No other key gets in without a script.
        has_own_key = (
            "x-api-key" in headers or headers.get("authorization", "")[:7].lower() == "bearer "
        )
        if scope["method"] in READING_METHODS or (has_own_key and self._hosts is None):
            return None
        return FOREIGN_ORIGIN if _is_from_elsewhere(headers, host) else None


def _is_known(host: str, names: Collection[str]) -> bool:
    """Whether the Host header is one of `names`, or an IP address, which DNS cannot rebind."""
    if not (found := _HOST.fullmatch(host)):
        return False
    try:
        ipaddress.ip_address(found["address"] or found["name"])
    except ValueError:
        return found["name"] in names
    return True


def _is_from_elsewhere(headers: Headers, host: str) -> bool:
    # The browser's own verdict holds behind a proxy that rewrites Host, but is not sent over http.
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.lower().partition("://")[2] != host
