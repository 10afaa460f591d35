"""Where a polled feed has got to, for servers that send only what has changed since the last request."""

import uuid
from datetime import UTC, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from yarl import URL

from daemon.feeds.settings import FeedSettings
from models.feeds.updates import Snapshot

_SIRI = "http://www.siri.org.uk/siri"


class Request(NamedTuple):
    """What to ask. With a body it is a POST."""

    url: URL
    body: bytes | None = None


class Bookmark:
    """That of a server that always sends everything, where there is nothing to remember."""

    # Whether a reply depends on the replies before it.
    asks_for_changes = False

    def __init__(self, url: URL) -> None:
        self._url = url

    def request(self) -> Request:
        return Request(self._url)

    def note_stored(self, snapshot: Snapshot) -> None:
        """The events of a reply are on disk."""

    def note_lost(self) -> None:
        """The server may have sent a reply that was not stored."""

    def rewind(self) -> None:
        """Makes the next request one for everything, if the server has such a request."""


class RequestorBookmark(Bookmark):
    """SIRI: the server remembers what it has sent to each requestor. Only a new id makes it send that again."""

    asks_for_changes = True

    def __init__(self, url: URL, requestor: str, *, posts: bool) -> None:
        super().__init__(url)
        self._requestor = requestor
        self._posts = posts
        self._id = uuid.uuid4()

    def request(self) -> Request:
        requestor = self._requestor.replace("{id}", str(self._id))
        if self._posts:
            return Request(self._url, _service_request(requestor))
        return Request(self._url.update_query(requestorId=requestor))

    def note_lost(self) -> None:
        self.rewind()

    def rewind(self) -> None:
        self._id = uuid.uuid4()


class VersionBookmark(Bookmark):
    """Digitraffic: we name the highest version that we have, so a lost reply is simply asked for again."""

    asks_for_changes = True

    def __init__(self, url: URL) -> None:
        super().__init__(url)
        self._version = 0

    def request(self) -> Request:
        if not self._version:
            return Request(self._url)
        return Request(self._url.update_query(version=self._version))

    def note_stored(self, snapshot: Snapshot) -> None:
        self._version = max(self._version, snapshot.version or 0)

    def rewind(self) -> None:
        # /trains has no request for the present state. To begin anew there would skip changes.
        if "live-trains" in self._url.parts:
            self._version = 0


def bookmark_of(feed: FeedSettings) -> Bookmark:
    url = URL(feed.url or "")
    if feed.format == "digitraffic" and _takes_a_version(url):
        return VersionBookmark(url)
    if feed.format == "siri-et" and (requestor := _requestor(feed, url)):
        return RequestorBookmark(url, requestor, posts=feed.method == "POST")
    return Bookmark(url)


def _takes_a_version(url: URL) -> bool:
    return "version" in url.query or url.path.rstrip("/").endswith(("/trains", "/live-trains"))


def _requestor(feed: FeedSettings, url: URL) -> str | None:
    if feed.requestor:
        return feed.requestor_name()
    if "requestorId" in url.query:
        # Left as it is, it would lose the changes of each lost reply, and `record` would take the daemon's.
        return url.query["requestorId"] + "-{id}"
    if feed.method == "POST":
        return "meetpass-{id}"
    return None


def _service_request(requestor: str) -> bytes:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    siri = Element("Siri", xmlns=_SIRI, version="2.0")
    service = SubElement(siri, "ServiceRequest")
    SubElement(service, "RequestTimestamp").text = now
    SubElement(service, "RequestorRef").text = requestor
    timetable = SubElement(service, "EstimatedTimetableRequest", version="2.0")
    SubElement(timetable, "RequestTimestamp").text = now
    body: bytes = tostring(siri, encoding="utf-8", xml_declaration=True)
    return body
