"""Broker and HTTP addresses."""

import ssl
from dataclasses import dataclass, field, replace
from typing import Annotated
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator

from models.errors import InputError

LOOPBACK = "127.0.0.1"
# What "auto" tries first.
DEFAULT_HTTP = LOOPBACK, 8080
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerAddress:
    """Where an MQTT broker is, and how to log in there."""

    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    # With TLS and without this, the system's certificates are trusted.
    context: ssl.SSLContext | None = field(default=None, compare=False)
    keepalive: int = 10

    def for_line(self, line: str) -> "BrokerAddress":
        """With the line's id in place of {line} in the username."""
        if self.username is None:
            return self
        return replace(self, username=self.username.replace("{line}", line))

    @classmethod
    def parse(cls, url: str) -> "BrokerAddress":
        # The message leaves the URL out, since it may hold a password.
        wrong = InputError("it should look like mqtt://HOST:PORT, with a port from 1 to 65535")
        try:
            parts = urlsplit(url.strip())
            port = parts.port
            (parts.hostname or "").encode("idna")
        except ValueError:
            raise wrong from None
        if parts.scheme not in _PORTS or not parts.hostname or port == 0 or parts.path.strip("/"):
            raise wrong
        return cls(
            host=parts.hostname,
            port=port or _PORTS[parts.scheme],
            tls=parts.scheme == "mqtts",
            username=parts.username and unquote(parts.username),
            password=parts.password and unquote(parts.password),
        )

    def __str__(self) -> str:
        scheme = "mqtts" if self.tls else "mqtt"
        return url_of(scheme, self.host, self.port)


def url_of(scheme: str, host: str, port: int) -> str:
    if ":" in host:
        host = f"[{host}]"  # IPv6
    return f"{scheme}://{host}:{port}"


def _is_broker_address(url: str) -> str:
    BrokerAddress.parse(url)
    return url


BrokerUrl = Annotated[str, AfterValidator(_is_broker_address)]


def parse_http(text: str) -> tuple[str, int] | None:
    """The host and port to serve on, or None for "off"."""
    keyword = text.strip().lower()
    if keyword == "off":
        return None
    if keyword == "auto":
        return DEFAULT_HTTP
    host, _, port = text.strip().rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{text!r} should be HOST:PORT, auto or off")
    return host.strip("[]") or LOOPBACK, int(port)
