"""One HTTP request to a feed's server. No error repeats the URL, which may hold a key."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]
from zoneinfo import ZoneInfo

import aiohttp
from yarl import URL

from daemon.feeds.bookmarks import Request
from daemon.feeds.settings import FeedSettings
from models.errors import InputError
from models.feeds.reading import read_snapshot

_MOST_REDIRECTS = 10
_LONGEST_RETRY_AFTER = 3600.0
_LARGEST_ERROR = 1 << 16
_REDIRECTS = (301, 302, 303, 307, 308)
# How the readers begin a server's own description of an error.
_DESCRIBED = "the server reports"
# For a conditional GET: each header of an answer, and the header in which the next request gives it back.
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class FetchError(Exception):
    """Why a request brought no message, in words for the status."""

    def __init__(self, cause: str, status: int | None = None, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.is_rate_limit = status == HTTPStatus.TOO_MANY_REQUESTS
        self.retry_after = retry_after


class Fetcher:
    """Asks one feed's server, through the environment's proxy."""

    def __init__(self, session: aiohttp.ClientSession, feed: FeedSettings) -> None:
        self._session = session
        self._feed = feed
        # These go with each request. As the session's, aiohttp would also show them to the proxy of an HTTPS server.
        self._headers = feed.request_headers()
        self._validators: dict[str, str] = {}

    def forget_reply(self) -> None:
        """The next request is not conditional."""
        self._validators = {}

    async def fetch(self, request: Request) -> bytes | None:
        """None if nothing has changed. Raises FetchError."""
        try:
            async with asyncio.timeout(self._feed.timeout):
                return await self._follow_redirects(request)
        except TimeoutError:
            raise FetchError(f"no whole answer came within {self._feed.timeout:g} s") from None
        except (aiohttp.ClientError, ValueError) as error:
            raise FetchError(_cause(error)) from None

    async def _follow_redirects(self, request: Request) -> bytes | None:
        """Each step has its own proxy, or none."""
        # A redirect would take the user's own headers or requestor, and any key in them, to another host.
        may_redirect = not self._feed.headers and request.body is None
        for _ in range(_MOST_REDIRECTS):
            async with await self._send(request) as response:
                location = response.headers.get("Location")
                if not (may_redirect and location and response.status in _REDIRECTS):
                    return await self._message(response)
            request = Request(request.url.join(URL(location)))
        raise FetchError("the server redirects without end")

    async def _send(self, request: Request) -> aiohttp.ClientResponse:
        method = "GET"
        headers = dict(self._validators)
        if request.body is not None:
            method = "POST"
            headers = {"Content-Type": "application/xml"}
        if self._feed.format == "digitraffic":
            headers["Digitraffic-User"] = "meetpass"
        # Names are alike in either case, and the user's own come last.
        merged = {name.lower(): (name, value) for name, value in (headers | self._headers).items()}
        return await self._session.request(
            method,
            request.url,
            data=request.body,
            headers=list(merged.values()),
            proxy=proxy_for(request.url),
            allow_redirects=False,
        )

    async def _message(self, response: aiohttp.ClientResponse) -> bytes | None:
        if response.status == HTTPStatus.NOT_MODIFIED:
            return None
        if response.status != HTTPStatus.OK:
            raise await self._refusal(response)
        body = await _body(response, self._feed.largest)
        given = response.headers
        self._validators = {asked: given[name] for name, asked in _VALIDATORS.items() if name in given}
        return body

    async def _refusal(self, response: aiohttp.ClientResponse) -> FetchError:
        cause = f"the server answers with status {response.status}"
        if response.status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
            cause = f"the proxy answers with status {response.status}"
        if description := await self._description(response):
            cause += f"; {description}"
        wait = retry_after(response.headers.get("Retry-After", ""), datetime.now(UTC))
        return FetchError(cause, response.status, wait)

    async def _description(self, response: aiohttp.ClientResponse) -> str | None:
        """What the body says, if it is an error in the feed's format, such as a SOAP fault."""
        with suppress(FetchError, aiohttp.ClientError):
            body = await _body(response, _LARGEST_ERROR)
            try:
                read_snapshot(self._feed.format, body, ZoneInfo("UTC"), _LARGEST_ERROR)
            except InputError as error:
                if str(error).startswith(_DESCRIBED):
                    return str(error)
        return None


def proxy_for(url: URL) -> URL | None:
    """By http_proxy, https_proxy, all_proxy and no_proxy. aiohttp's `trust_env` would also send logins from .netrc."""
    proxies = getproxies_environment()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or proxy_bypass_environment(f"{url.host}:{url.port}", proxies):
        return None
    if "://" not in proxy:
        proxy = f"http://{proxy}"
    with suppress(ValueError):
        address = URL(proxy)
        if address.scheme in ("http", "https") and address.host:
            return address
    raise FetchError("the proxy in the environment should look like http://HOST:PORT")


def retry_after(header: str, now: datetime) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date. 0 if it is neither."""
    if header.strip().isdecimal():
        return min(float(header), _LONGEST_RETRY_AFTER)
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0
    wait = moment.replace(tzinfo=moment.tzinfo or UTC) - now
    return min(max(wait.total_seconds(), 0), _LONGEST_RETRY_AFTER)


async def _body(response: aiohttp.ClientResponse, largest: int) -> bytes:
    body = bytearray()
    async for chunk in response.content.iter_chunked(1 << 16):
        body += chunk
        if len(body) > largest:
            raise FetchError(f"the answer has more than max_bytes, {largest}")
    return bytes(body)


def _cause(error: Exception) -> str:
    if isinstance(error, aiohttp.ClientHttpProxyError):
        return f"the proxy answers with status {error.status}"
    if isinstance(error, aiohttp.ClientProxyConnectionError):
        return "the proxy cannot be reached"
    if isinstance(error, aiohttp.ClientSSLError):
        return "TLS failed; the server's certificate may not be trusted"
    if isinstance(error, aiohttp.ClientConnectionError):
        return "the server cannot be reached"
    return "the request failed"
