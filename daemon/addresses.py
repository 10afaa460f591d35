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
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    # With TLS and without this, the system's certificates are trusted.
    context: ssl.SSLContext | None = field(default=None, compare=False)
    keepalive: int = 10

    def for_line(self, line: str) -> "BrokerAddress":
        return replace(self, username=self.username and self.username.replace("{line}", line))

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
        username, password = (None if part is None else unquote(part) for part in (parts.username, parts.password))
        return cls(parts.hostname, port or _PORTS[parts.scheme], parts.scheme == "mqtts", username, password)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def _is_broker_address(url: str) -> str:
    BrokerAddress.parse(url)
    return url


BrokerUrl = Annotated[str, AfterValidator(_is_broker_address)]


def parse_http(text: str) -> tuple[str, int] | None:
    if text.strip().lower() in ("off", "auto"):
        return DEFAULT_HTTP if text.strip().lower() == "auto" else None
    host, _, port = text.strip().rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{text!r} should be HOST:PORT, auto or off")
    return host.strip("[]") or LOOPBACK, int(port)
