"""Whether a feed that answers is of any use."""

import time
from collections import deque
from collections.abc import Callable, Hashable

from daemon.feeds.settings import FeedSettings
from models.feeds.updates import Snapshot

# So many bad messages in a row are no accident.
_IN_A_ROW = 3
# Servers behind one address may each be stuck at a stamp of their own.
_STAMPS_KEPT = 16


class Condition:
    """Judges a feed by its latest messages: they may be refused, stale, or about other trains."""

    def __init__(
        self, feed: FeedSettings, line_rests: Callable[[], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        """While `line_rests`, as at night, no news of its trains is expected."""
        self._feed = feed
        self._line_rests = line_rests
        self._clock = clock
        # Why the last message was refused, if it was.
        self.refusal: str | None = None
        self._refusals = 0
        self._has_read = False
        self._stamps: deque[Hashable] = deque(maxlen=_STAMPS_KEPT)
        self._moved_at = clock()
        self._is_stale = False
        self._has_matched = False
        self._misses = 0
        self._first_miss_at = clock()
        self._matches_nothing = False

    @property
    def problem(self) -> str | None:
        if self.refusal and (self._refusals >= _IN_A_ROW or not self._has_read):
            return self.refusal
        if self._is_stale:
            return f"its data is stale: nothing newer has come for over {self._feed.stale_after:g} s"
        if self._matches_nothing:
            return "none of its journeys matches a train; check the timetable, and the feed's line"
        return None

    def note_refused(self, reason: str) -> None:
        self.refusal = reason
        self._refusals += 1

    def note_read(self, snapshot: Snapshot, matched: int) -> None:
        self.refusal = None
        self._refusals = 0
        self._has_read = True
        stamp = _stamp_of(snapshot)
        if stamp is not None and stamp not in self._stamps:
            self._stamps.append(stamp)
            self._moved_at = self._clock()
        if matched:
            self._has_matched = True
            self._misses = 0
        elif snapshot.journeys or snapshot.faults:
            self._note_miss()
        elif snapshot.full:
            self._misses = 0
        self._judge(is_last_page=not snapshot.more_data)

    def note_unchanged(self) -> None:
        """The server says that its last message still holds."""
        if self._misses:
            self._note_miss()
        self._judge(is_last_page=True)

    def _note_miss(self) -> None:
        if not self._misses:
            self._first_miss_at = self._clock()
        self._misses += 1

    def _judge(self, *, is_last_page: bool) -> None:
        patience = self._feed.stale_after
        if not patience or self._feed.file:
            return
        now = self._clock()
        self._is_stale = now - self._moved_at > patience
        # A topic may carry a whole country, a train at a time. A server's first replies have every train.
        began_badly = bool(self._feed.url) and is_last_page and not self._has_matched
        has_lasted = began_badly or self._matches_nothing or now - self._first_miss_at > patience
        self._matches_nothing = self._misses >= _IN_A_ROW and has_lasted
        if (self._is_stale or self._misses) and self._line_rests():
            self._moved_at = now
            self._misses = 0
            self._is_stale = False
            self._matches_nothing = False


def _stamp_of(snapshot: Snapshot) -> Hashable:
    """What changes when a feed has news. With no timestamp or version, that is its words."""
    if stamp := snapshot.timestamp or snapshot.version:
        return stamp
    if snapshot.journeys:
        return hash(repr(snapshot.journeys))
    return None
