"""Who may read, and who may act."""

import hmac
import ipaddress
import socket
from typing import Literal
from urllib.parse import urlsplit

import orjson
from aiohttp import web

from daemon.settings import Settings


def refusal(kind: type[web.HTTPException], reason: str) -> web.HTTPException:
    """An HTTP error with the body that all of ours have."""
    return kind(text=orjson.dumps({"reason": reason}).decode(), content_type="application/json")


def no_plan_yet(problem: str | None = None) -> web.HTTPException:
    return refusal(web.HTTPServiceUnavailable, problem or "there is no plan yet")


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    if address is None:
        return host == "localhost"
    return address.is_loopback


class Guard:
    """The checks on each request: its host name, its origin, and for an action the token."""

    def __init__(self, bound_to: str, settings: Settings) -> None:
        self._beyond_loopback = not _is_loopback(bound_to)
        self._names = {name.lower() for name in settings.http_hosts}
        # Other names for a server on loopback mean a proxy in front, and so users from elsewhere.
        self._exposed = self._beyond_loopback or bool(self._names)
        if self._beyond_loopback:
            self._names |= {bound_to.lower(), socket.gethostname().lower()}
        self._token = settings.token()

    @property
    def actions(self) -> Literal["open", "token", "off"]:
        """Who may act: anyone, those with the token, or nobody."""
        if self._token:
            return "token"
        if self._exposed:
            return "off"
        return "open"

    def require_known_host(self, request: web.Request) -> None:
        """Against DNS rebinding: any web site could reach this server by pointing a name of its own at our address."""
        try:
            host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
        except ValueError:
            host = ""
        if not (_is_loopback(host) or host in self._names or (self._beyond_loopback and _address(host))):
            raise refusal(web.HTTPForbidden, "this server is not known by that host name; add it to http_hosts")

    def require_own_origin(self, request: web.Request) -> None:
        """Against cross-site request forgery. Programs send no Origin. Browsers do, and a page cannot forge it."""
        host = request.headers.get("Host", "").lower()
        origin = request.headers.get("Origin", f"http://{host}").lower()
        if origin not in (f"http://{host}", f"https://{host}"):
            raise refusal(web.HTTPForbidden, "requests from other origins are refused")

    def require_right_to_act(self, request: web.Request) -> None:
        self.require_own_origin(request)
        if self.actions == "off":
            reason = "this page is open beyond loopback, so actions need the http_token setting"
            raise refusal(web.HTTPForbidden, reason)
        given = request.headers.get("Authorization", "").encode(errors="replace")
        if self._token and not hmac.compare_digest(given, f"Bearer {self._token}".encode()):
            unknown = refusal(web.HTTPUnauthorized, "the token is missing or wrong")
            unknown.headers["WWW-Authenticate"] = "Bearer"
            raise unknown
        if request.content_type != "application/json":
            raise refusal(web.HTTPUnsupportedMediaType, "send JSON, with Content-Type: application/json")
