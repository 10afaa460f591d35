"""When to ask a feed's server: at each interval, at once for a further page, and later after a failure."""

import asyncio
import time
from asyncio import sleep
from collections.abc import AsyncIterator, Callable
from typing import Protocol
from zoneinfo import ZoneInfo

import aiohttp

from daemon.feeds.bookmarks import bookmark_of
from daemon.feeds.fetching import Fetcher, FetchError
from daemon.feeds.redaction import Redactor
from daemon.feeds.settings import FeedSettings
from models.errors import InputError
from models.feeds.reading import read_snapshot
from models.feeds.updates import Snapshot

MOST_PAGES = 20
# A change is sent only once, but may be of use only later, as when its train comes within the horizon.
REWIND_SECONDS = 600.0
_LONGEST_PAUSE = 300.0

# Called with what is wrong, or with None when it works again.
Report = Callable[[str | None], None]


class Consumer(Protocol):
    """Whoever takes a poller's messages: the daemon, or a recorder."""

    async def outcome(self, payload: bytes, /) -> Snapshot | None:
        """What the message that was just stored holds. None if it was refused."""

    def note_unchanged(self) -> None:
        """The server says that its last message still holds."""

    def warn(self, warning: str | None) -> None:
        """Whether pages are being missed."""


class Onlooker:
    """A consumer for a recorder, which has no map. It reads a message only to know what to ask for next."""

    def __init__(self, feed: FeedSettings, report: Report) -> None:
        self._feed = feed
        self._report = report
        self._redactor = Redactor(feed)

    async def outcome(self, payload: bytes) -> Snapshot | None:
        feed = self._feed
        try:
            return await asyncio.to_thread(read_snapshot, feed.format, payload, ZoneInfo("UTC"), feed.largest)
        except InputError as error:
            self._report(self._redactor.clean(str(error)))
            return None

    def note_unchanged(self) -> None:
        """There is nothing to save."""

    def warn(self, warning: str | None) -> None:
        if warning:
            self._report(warning)


class Poller:
    """Polls one URL. A message must be stored before the next is asked for, since only then does the bookmark move."""

    def __init__(self, feed: FeedSettings, report: Report, consumer: Consumer) -> None:
        self._feed = feed
        self._report = report
        self._consumer = consumer
        self._redactor = Redactor(feed)
        self._bookmark = bookmark_of(feed)
        self._rewound = time.monotonic()
        self._has_more = False

    async def messages(self) -> AsyncIterator[bytes]:
        interval = self._feed.interval
        pause = interval
        # The fetcher has its own time limit.
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout()) as session:
            fetcher = Fetcher(session, self._feed)
            while True:
                self._rewind_if_due()
                try:
                    async for payload in self._pages(fetcher):
                        yield payload
                except FetchError as error:
                    self._note_failure(error)
                    pause = max(interval, min(2 * pause, _LONGEST_PAUSE))
                    await sleep(max(pause, error.retry_after))
                else:
                    pause = interval
                    await sleep(pause)

    async def _pages(self, fetcher: Fetcher) -> AsyncIterator[bytes]:
        """One message, and those that the server has ready after it."""
        last_page = None
        for _ in range(MOST_PAGES):
            payload = await fetcher.fetch(self._bookmark.request())
            self._report(None)
            if payload is None:
                self._consumer.note_unchanged()
                return
            yield payload
            snapshot = await self._consumer.outcome(payload)
            self._note_outcome(snapshot, fetcher)
            if snapshot is None:
                return
            if not snapshot.more_data:
                self._consumer.warn(None)
                return
            page = [(journey.trip_id, journey.number, journey.calls) for journey in snapshot.journeys]
            if page == last_page:
                self._consumer.warn("the server has more data, but sends the same page again; it may need a requestor")
                return
            last_page = page
        self._consumer.warn(f"the server still has more data after {MOST_PAGES} pages; ask it for less")

    def _note_outcome(self, snapshot: Snapshot | None, fetcher: Fetcher) -> None:
        if snapshot is None:
            self._bookmark.note_lost()
        else:
            self._bookmark.note_stored(snapshot)
            self._has_more = snapshot.more_data
        # "Not modified" would hide a lasting error, the next page, or the next changes.
        if snapshot is None or snapshot.more_data or self._bookmark.asks_for_changes:
            fetcher.forget_reply()

    def _note_failure(self, error: FetchError) -> None:
        # A rate limit turns a request away unanswered. To begin anew would only meet the limit at the same page.
        if not error.is_rate_limit:
            self._bookmark.note_lost()
        self._report(self._redactor.clean(str(error)))

    def _rewind_if_due(self) -> None:
        if not self._has_more and time.monotonic() - self._rewound >= REWIND_SECONDS:
            self._bookmark.rewind()
            self._rewound = time.monotonic()
